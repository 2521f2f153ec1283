import { realpath, stat } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { type InputFile, listFolder, pathOf } from "./input-file.js";

/** A folder on disk or in a ZIP file. */
export interface Folder {
  /** Its path. In a ZIP file that goes on from the ZIP file's own. */
  name: string;
  isOnDisk: boolean;
  /** The same for every path that leads to it. */
  identity(): Promise<string>;
  parent(): Folder | undefined;
  /** Its files and folders, in natural order. */
  list(): Promise<InputFile[]>;
  /** Says what a member is. Gives `undefined` for one that is missing, or is a device or a pipe. */
  examine(member: InputFile): Promise<InputFile | Folder | undefined>;
}

export function isFolder(member: object | undefined): member is Folder {
  return member !== undefined && "list" in member;
}

export function memberOf(folder: Folder, name: string): Promise<InputFile | Folder | undefined> {
  return folder.examine({ name: join(folder.name, name) });
}

/** Returns a function that gives the folder at a path. It gives one path the same folder, which is listed once. */
export function diskFolders(): (path: string) => Folder {
  const known = new Map<string, Folder>();
  return function folderAt(name): Folder {
    let listing: Promise<InputFile[]> | undefined;
    const folder: Folder = known.get(name) ?? {
      name,
      isOnDisk: true,
      identity: () => realpath(name).catch(() => name),
      parent: () => (dirname(resolve(name)) === resolve(name) ? undefined : folderAt(join(name, ".."))),
      list() {
        listing ??= listFolder(name);
        return listing;
      },
      async examine(member) {
        const stats = await stat(pathOf(member)).catch(() => {});
        if (stats?.isDirectory()) return folderAt(member.name);
        return stats?.isFile() ? member : undefined;
      },
    };
    known.set(name, folder);
    return folder;
  };
}
