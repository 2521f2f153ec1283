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
  | "aborted";

/** Where something went wrong, as far as is known. */
export interface Place {
  file?: string;
  /** From 1. */
  page?: number;
  /** Box types from the top level down, such as `page/lobj/lhdr`. */
  boxPath?: string;
  /** Bytes from the start of the file. */
  offset?: number;
}

/** A `JpmError` as plain data, to cross a thread boundary. */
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

/** Adds the parts of `place` that an error lacks. Anything that is not yet a `JpmError` becomes one with `code`. */
export function locate(error: unknown, place: Place, code: JpmErrorCode = "damaged"): JpmError {
  if (error instanceof JpmError) {
    return new JpmError(error.code, error.reason, {
      file: error.file ?? place.file,
      page: error.page ?? place.page,
      boxPath: error.boxPath ?? place.boxPath,
      offset: error.offset ?? place.offset,
      cause: error.cause,
    });
  }
  const reason = (error instanceof Error ? error.message : String(error)).split("\n")[0];
  return new JpmError(code, reason, { ...place, cause: error });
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
