// Shows a ZIP file as a tree of folders. Its names are only ever looked up, and never reach the disk.
import { basename, join } from "node:path";
import type { Entry } from "yauzl";
import { asUtf8 } from "../../../htx/xml/encoding.js";
import { at, checkAborted, JpmError, locate } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { type ByteSource, readRanges } from "../../source/source.js";
import { type Folder, isFolder } from "./folder.js";
import { type InputFile, isLitter, naturalOrder, withInput } from "./input-file.js";
import type { ScanOptions } from "./scan-options.js";
import type { ZipEntry } from "./zip-entry.js";

type ZipOptions = Pick<ScanOptions, "limits" | "signal" | "onWarning">;

interface NamedEntry extends ZipEntry {
  path: string;
  isLink: boolean;
}

/** The flag that an entry's name is UTF-8. */
const UTF8_NAME = 0x800;
/** Unix keeps the file's type in the top four bits of the attributes. */
const LINK_TYPE = 0xa;
const END_RECORD_BYTES = 22;
/** This holds the end record with the longest comment. */
const TAIL_BYTES = END_RECORD_BYTES + 0xffff;

/** yauzl gives its verdicts as plain errors. */
function verdictOf(error: unknown): unknown {
  if (error instanceof JpmError || error instanceof TypeError) return error;
  const { message } = error as Error;
  if (/multi-disk|encryption/.test(message)) {
    return new JpmError("unsupported", "the ZIP file is encrypted or in several parts; unpack it first: 7z x in.zip");
  }
  const reason = "the ZIP file is cut short, or its directory is damaged; zip -FF in.zip --out new.zip may mend it";
  return new JpmError("damaged", reason, { cause: error });
}

/** The size without what follows the end record and its comment. Programs that write in blocks pad the last one. */
async function unpaddedSize(source: ByteSource): Promise<number> {
  const start = Math.max(0, source.size - TAIL_BYTES);
  const tail = Buffer.from(await source.read(start, source.size - start));
  const record = tail.lastIndexOf("PK\x05\x06", -END_RECORD_BYTES, "latin1");
  if (record < 0) return source.size;
  const end = record + END_RECORD_BYTES + tail.readUInt16LE(record + END_RECORD_BYTES - 2);
  return Math.min(start + end, source.size);
}

async function readDirectory(source: ByteSource, { limits, signal }: ZipOptions): Promise<NamedEntry[]> {
  const { default: yauzl } = await import("yauzl");
  const reader = new (class extends yauzl.RandomAccessReader {})();
  reader.read = (buffer, start, length, offset, done) => {
    readRanges(source, [{ offset, length }])
      .then(([bytes]) => buffer.set(bytes, start))
      .then(() => done(null), done);
  };
  function named(entry: Entry): NamedEntry {
    const { fileNameRaw, extraFields, generalPurposeBitFlag: flags } = entry;
    // Many programs write UTF-8 without saying so, and code page 437 is almost never valid as that.
    const encoding = asUtf8(fileNameRaw) === undefined ? 0 : UTF8_NAME;
    return {
      path: yauzl.getFileNameLowLevel(encoding, fileNameRaw, extraFields, false),
      isLink: entry.externalFileAttributes >>> 28 === LINK_TYPE,
      headerOffset: entry.relativeOffsetOfLocalHeader,
      storedSize: entry.compressedSize,
      size: entry.uncompressedSize,
      method: entry.compressionMethod,
      crc: entry.crc32,
      isEncrypted: (flags & 1) === 1,
    };
  }
  try {
    const options = { lazyEntries: true, decodeStrings: false, validateEntrySizes: false };
    const zip = await yauzl.fromRandomAccessReaderPromise(reader, await unpaddedSize(source), options);
    checkLimit("entries", zip.entryCount, limits);
    const entries: NamedEntry[] = [];
    for await (const entry of zip.eachEntry()) {
      checkAborted(signal);
      entries.push(named(entry));
    }
    // Entries that share their data would let a small file ask for any amount of work.
    if (entries.reduce((sum, { storedSize }) => sum + storedSize, 0) > source.size) {
      throw new JpmError("damaged", "the entries of the ZIP file overlap, or are larger than it");
    }
    const inflated = entries.reduce((sum, { size, storedSize }) => sum + (size > storedSize ? size : 0), 0);
    checkLimit("zipBytes", inflated, limits);
    return entries;
  } catch (error) {
    throw locate(verdictOf(error), {});
  }
}

class ZipFolder implements Folder {
  readonly isOnDisk = false;
  readonly members = new Map<string, InputFile | ZipFolder>();

  constructor(
    readonly name: string,
    private readonly above?: ZipFolder,
  ) {}

  async identity(): Promise<string> {
    return this.name;
  }

  parent(): Folder | undefined {
    return this.above;
  }

  async list(): Promise<InputFile[]> {
    const sorted = [...this.members].sort(([a], [b]) => naturalOrder(a, b));
    return sorted.map(([, member]) => (isFolder(member) ? { name: member.name } : member));
  }

  async examine({ name }: InputFile): Promise<InputFile | Folder | undefined> {
    return this.members.get(basename(name));
  }

  /** Returns false if the name is taken. */
  add([first, ...rest]: string[], entry: InputFile["entry"]): boolean {
    const name = join(this.name, first);
    const known = this.members.get(first);
    const member = known ?? (rest.length > 0 ? new ZipFolder(name, this) : { name, entry });
    this.members.set(first, member);
    return member instanceof ZipFolder ? rest.length > 0 && member.add(rest, entry) : !known;
  }
}

/** Reads the directory of a ZIP file, and gives its top folder. */
export function openZip(archive: InputFile, options: ZipOptions): Promise<Folder> {
  const { limits, onWarning } = options;
  return at({ file: archive.name }, async () => {
    const top = new ZipFolder(archive.name);
    for (const { path, isLink, ...entry } of await withInput(archive, (source) => readDirectory(source, options))) {
      const names = path.split("/").filter((name) => !["", ".", ".."].includes(name));
      if (path.endsWith("/") || names.length === 0 || names.some(isLitter)) continue;
      checkLimit("nesting", names.length, limits);
      if (isLink) onWarning?.(`${join(archive.name, ...names)}: skipped, as it is a link`);
      else if (!top.add(names, { ...entry, archive, limits })) {
        throw new JpmError("damaged", `the ZIP file has two entries named ${names.join("/")}`);
      }
    }
    return top;
  });
}
