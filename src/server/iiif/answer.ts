// Answers the IIIF addresses beneath a document.
import { documentOf } from "../../api/open.js";
import type { DocumentReader, PageRecord } from "../../document/read/reader.js";
import { extractText } from "../../document/text/export.js";
import type { Drawing } from "../page-renderer.js";
import { missing } from "../query-target.js";
import type { Reply } from "../reply.js";
import { imageDrawing, imageInformation } from "./image.js";
import { jsonLdReply } from "./json-ld.js";
import { manifestOf } from "./manifest.js";
import { type IiifRoute, INFO, serviceId } from "./routes.js";
import { searchPage } from "./search.js";
import { annotationList, annotationPage } from "./search-results.js";

interface IiifRequest {
  reader: DocumentReader;
  /** The document's public address. */
  document: string;
  parameters: URLSearchParams;
  accept: string | undefined;
  signal: AbortSignal;
}

async function pageOf({ reader, signal }: IiifRequest, number: number): Promise<PageRecord> {
  if (number > reader.entries.length) throw missing(`page ${number}`);
  return reader.page(number, signal);
}

async function altoReply({ reader, signal }: IiifRequest, { number }: PageRecord): Promise<Reply> {
  const options = { format: "alto", pages: [number], limits: reader.file.limits, signal } as const;
  let xml = "";
  for await (const piece of extractText(documentOf(reader), options)) xml += piece;
  return { type: "application/xml; charset=utf-8", body: Buffer.from(xml) };
}

export async function answerIiif(
  route: Exclude<IiifRoute, { kind: "pdf" }>,
  request: IiifRequest,
): Promise<Reply | Drawing> {
  const { reader, document, accept, signal } = request;
  if (route.kind === "manifest") return jsonLdReply(await manifestOf(document, reader, signal), accept);
  if (route.kind === "search") {
    const page = await searchPage({ ...request, version: route.version });
    const reply = jsonLdReply(route.version === 1 ? annotationList(page) : annotationPage(page), accept);
    return { ...reply, headers: { "unread-pages": page.unread } };
  }
  const record = await pageOf(request, route.page);
  if (route.kind === "image") return imageDrawing(route.parameters, reader, record);
  if (route.kind === "alto") return altoReply(request, record);
  const service = serviceId(document, route.page);
  if (route.kind === "info") return jsonLdReply(imageInformation(service, reader, record), accept);
  return { status: 303, type: "text/plain", body: new Uint8Array(), headers: { location: `${service}/${INFO}` } };
}
