/** What the toolbar and the keyboard can ask for. */
export interface Commands {
  turnPage(step: 1 | -1): void;
  /** Turns to the page on the right, for 1, or on the left. */
  turnSideways(step: 1 | -1): void;
  goToEnd(end: "first" | "last"): void;
  askForPage(): void;
  stepZoom(step: 1 | -1): void;
  resetZoom(): void;
  rotate(degrees: 90 | 270): void;
  toggleSidebar(): void;
  toggleFacing(): void;
  toggleGrid(): void;
  togglePanning(): void;
  toggleFullScreen(): void;
  savePdf(): void;
  find(): void;
  stepMatch(step: 1 | -1): void;
  escape(): void;
}

type Keys = Record<string, ((commands: Commands) => void) | undefined>;

const ZOOM_KEYS: Keys = {
  "+": (commands) => commands.stepZoom(1),
  "=": (commands) => commands.stepZoom(1),
  "-": (commands) => commands.stepZoom(-1),
  "0": (commands) => commands.resetZoom(),
};

const WITH_CONTROL: Keys = {
  ...ZOOM_KEYS,
  f: (commands) => commands.find(),
  p: (commands) => commands.savePdf(),
  g: (commands) => commands.stepMatch(1),
  G: (commands) => commands.stepMatch(-1),
};

/** These keys work even while the focus is in a text field. */
const ANYWHERE: Keys = {
  Escape: (commands) => commands.escape(),
  F4: (commands) => commands.toggleSidebar(),
};

const PLAIN: Keys = {
  ...ANYWHERE,
  ...ZOOM_KEYS,
  n: (commands) => commands.turnPage(1),
  j: (commands) => commands.turnPage(1),
  p: (commands) => commands.turnPage(-1),
  k: (commands) => commands.turnPage(-1),
  ArrowRight: (commands) => commands.turnSideways(1),
  ArrowLeft: (commands) => commands.turnSideways(-1),
  Home: (commands) => commands.goToEnd("first"),
  End: (commands) => commands.goToEnd("last"),
  g: (commands) => commands.askForPage(),
  r: (commands) => commands.rotate(90),
  R: (commands) => commands.rotate(270),
  d: (commands) => commands.toggleFacing(),
  t: (commands) => commands.toggleGrid(),
  h: (commands) => commands.togglePanning(),
  f: (commands) => commands.toggleFullScreen(),
  "/": (commands) => commands.find(),
};

/** Keys that are not bound, such as those that scroll `pages`, keep their usual meaning. */
export function handleKey(event: KeyboardEvent, commands: Commands, pages: HTMLElement): void {
  const { key, target, ctrlKey, metaKey, altKey, shiftKey } = event;
  if (event.defaultPrevented || altKey || event.isComposing || (target as Element).closest("dialog")) return;
  if (/^(Arrow|Home|End)/.test(key) && shiftKey) return;
  if (key.startsWith("Arrow") && pages.scrollWidth > pages.clientWidth) return;
  const isTyping = (target as Element).matches("input:not([type=checkbox]), select");
  const command = (ctrlKey || metaKey ? WITH_CONTROL : isTyping ? ANYWHERE : PLAIN)[key];
  if (!command) return;
  event.preventDefault();
  command(commands);
}
