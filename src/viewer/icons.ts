/** Stroked paths on a grid of 20 by 20. */
export const ICONS = {
  sidebar: "M3 4h14v12H3zM8 4v12",
  search: "M14 9A5 5 0 1 1 4 9a5 5 0 0 1 10 0zM12.7 12.7 17 17",
  up: "m5 12.5 5-5 5 5",
  down: "m5 7.5 5 5 5-5",
  right: "m8 6 4 4-4 4",
  back: "M16 10H4m5-5-5 5 5 5",
  minus: "M4.5 10h11",
  plus: "M4.5 10h11M10 4.5v11",
  rotate: "M16 10a6 6 0 1 1-2-4.5l2 2M16 3.5v4h-4",
  layers: "m10 3 7.5 4-7.5 4-7.5-4zM2.5 10.2l7.5 4 7.5-4M2.5 13.4l7.5 4 7.5-4",
  folder: "M2.5 4.5h5l2 2h8v9h-15z",
  page: "M5 2.5h6.5L15 6v11.5H5zM11 2.5v4h4M7.5 10.5h5M7.5 13.5h5",
  close: "m5 5 10 10M15 5 5 15",
};

export type IconName = keyof typeof ICONS;
