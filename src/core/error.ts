import { isFromCaller } from "./callbacks.js";

/** What kind of failure a `JpmError` is. */
export type JpmErrorCode =
  /** The input breaks its format's rules, or is not of that format. */
  | "damaged"
  /** The input is in order but uses something that jpmkit does not implement. */
  | "unsupported"
  /** The input is past one of the `Limits`. */
  | "limit"
  /** A file, a server or an outside program failed. */
  | "io"
  /** The call or the command line is wrong. */
  | "usage"
  /** A reference to another file was not followed, for want of permission. */
  | "refused"
  /** The file was replaced while it was being read. */
  | "changed"
  /** The caller's signal fired. */
  | "aborted"
  /** A fault of jpmkit's own. The input may be sound. The error has the stack of the exception, which is its `cause`. */
  | "internal";

/** Where something went wrong, as far as is known. */
export interface Place {
  /** A path or a URL. */
  file?: string;
  /** From 1. */
  page?: number;
  /** Box types from the top level down, such as `page/lobj/lhdr`. */
  boxPath?: string;
  /** Bytes from the start of the file. */
  offset?: number;
}

/** A `JpmError` as plain data. */
export interface JpmErrorData extends Place {
  code: JpmErrorCode;
  reason: string;
}

/** Receives one line about something that was mended or passed over. */
export type Warn = (message: string) => void;

/** Puts the place in front of a reason: `book.jpm, page 3: reason (page/phdr at byte 120)`. */
export function describeAt(reason: string, { file, page, boxPath, offset }: Place): string {
  const before = [file, page === undefined ? "" : `page ${page}`].filter(Boolean).join(", ");
  const after = [boxPath, offset === undefined ? "" : `at byte ${offset}`].filter(Boolean).join(" ");
  return `${before && `${before}: `}${reason}${after && ` (${after})`}`;
}

/** The one error that jpmkit throws. Its message is a single line for a person. */
export class JpmError extends Error implements JpmErrorData {
  override readonly name: string = "JpmError";
  readonly code: JpmErrorCode;
  /** The message without the place. */
  readonly reason: string;
  readonly file?: string;
  readonly page?: number;
  readonly boxPath?: string;
  readonly offset?: number;

  constructor(code: JpmErrorCode, reason: string, place: Place & { cause?: unknown } = {}) {
    super(describeAt(reason, place), place.cause === undefined ? undefined : { cause: place.cause });
    this.code = code;
    this.reason = reason;
    this.file = place.file;
    this.page = place.page;
    this.boxPath = place.boxPath;
    this.offset = place.offset;
  }

  toJSON(): JpmErrorData {
    const { code, reason, file, page, boxPath, offset } = this;
    return { code, reason, file, page, boxPath, offset };
  }
}

/** Gives `error` the stack frames of `origin`, under its own first line. */
function withStackOf(origin: unknown, error: JpmError): JpmError {
  const stack = (origin as { stack?: unknown } | null | undefined)?.stack;
  if (typeof stack !== "string") return error;
  const frames = stack.search(/^\s+at /m);
  error.stack = `${error.name}: ${error.message}\n${stack.slice(Math.max(frames, 0))}`;
  return error;
}

const NOT_LOADED = "a part of the program could not be loaded; reload the page, or install jpmkit again";

/** How Chromium and Firefox, Safari, webpack and Node word the failure of an `import()`. */
const FAILED_IMPORT =
  /dynamically imported module|Importing a module script failed|^Loading chunk .* failed|^Cannot find (module|package) /;

/** What a failed `import()` means: code that was lost on the network or the disk, and no fault of ours or the input's. */
function loadFailure(cause: unknown): JpmError {
  return new JpmError("io", `${NOT_LOADED} (${firstLineOf(cause)})`, { cause });
}

/** For `import("…").catch(failToLoad)`, where the failure would not otherwise pass through `locate`. */
export function failToLoad(cause: unknown): never {
  throw loadFailure(cause);
}

/** Such an error says nothing against the input, so no page may be skipped or blamed for it. */
export function isLoadFailure(error: unknown): boolean {
  return error instanceof JpmError && error.reason.startsWith(NOT_LOADED);
}

function firstLineOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split("\n")[0];
}

/**
 * Adds the parts of `place` that an error lacks, and keeps its stack. Any other exception is a fault of ours, unless
 * `code` says what it means: pass one only round a call into the system or another library.
 * A failed `import()` is always `io`.
 * An exception from a caller's callback is thrown again as it is, so no code that handles failures ever sees it.
 */
export function locate(error: unknown, place: Place, code: JpmErrorCode = "internal"): JpmError {
  if (isFromCaller(error)) throw error;
  if (error instanceof JpmError) {
    const located = new JpmError(error.code, error.reason, {
      file: error.file ?? place.file,
      page: error.page ?? place.page,
      boxPath: error.boxPath ?? place.boxPath,
      offset: error.offset ?? place.offset,
      cause: error.cause,
    });
    return withStackOf(error, located);
  }
  const line = firstLineOf(error);
  if (FAILED_IMPORT.test(line)) return locate(loadFailure(error), place);
  const reason = code === "internal" ? `jpmkit failed through a fault of its own; please report it: ${line}` : line;
  return withStackOf(error, new JpmError(code, reason, { ...place, cause: error }));
}

/** Whether this is jpmkit's own verdict, with one of these codes. Only such an error may be passed over or mended. */
export function hasCode(error: unknown, ...codes: JpmErrorCode[]): error is JpmError {
  return error instanceof JpmError && codes.includes(error.code) && !isFromCaller(error);
}

/** An error loses its class and fields between threads, so it travels in this form. */
export interface PostedError extends JpmErrorData {
  stack?: string;
}

export function toPostedError(error: unknown): PostedError {
  const located = locate(error, {});
  return { ...located.toJSON(), stack: located.stack };
}

export function fromPostedError(posted: PostedError): JpmError {
  return withStackOf(posted, new JpmError(posted.code, posted.reason, posted));
}

/** Runs `work`, and gives whatever it throws the `place`. */
export async function at<T>(place: Place, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw locate(error, place);
  }
}

export function checkAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new JpmError("aborted", "the work was cancelled", { cause: signal.reason });
}
