// A page of search results in the forms of the Content Search API 1.0 and 2.0.
import type { JsonLd } from "./json-ld.js";
import type { Match, ResultPage } from "./search.js";

/** The number of annotations is known only when one page holds them all. */
function totalOf({ id, first, next, matches }: ResultPage): number | undefined {
  return id === first && !next ? matches.flatMap(({ words }) => words).length : undefined;
}

export function annotationList(page: ResultPage): JsonLd {
  const { id, first, next, matches, ignored } = page;
  // Mirador compares the total with the number of hits, and would promise more of a phrase than there are.
  const total = matches.every(({ words }) => words.length === 1) ? totalOf(page) : undefined;
  return {
    "@context": ["http://iiif.io/api/presentation/2/context.json", "http://iiif.io/api/search/1/context.json"],
    "@id": id,
    "@type": "sc:AnnotationList",
    within: { "@type": "sc:Layer", total, first, ...(ignored.length > 0 && { ignored }) },
    next,
    resources: matches.flatMap(({ words }) =>
      words.map((word) => ({
        "@id": word.id,
        "@type": "oa:Annotation",
        motivation: "sc:painting",
        resource: { "@type": "cnt:ContentAsText", chars: word.text },
        on: word.target,
      })),
    ),
    hits: matches.map(({ words, text, before, after }) => ({
      "@type": "search:Hit",
      annotations: words.map((word) => word.id),
      match: text,
      before,
      after,
    })),
  };
}

/** Joins the words of a match, and gives the text on each side of them. */
function contextOf({ words, before, after }: Match): object {
  const targets = words.map(({ id, text }, index) => {
    const around = { ...(index === 0 && { prefix: before }), ...(index === words.length - 1 && { suffix: after }) };
    return { type: "SpecificResource", source: id, selector: [{ type: "TextQuoteSelector", exact: text, ...around }] };
  });
  return {
    id: `${words[0].id}&context`,
    type: "Annotation",
    motivation: "contextualizing",
    target: targets.length === 1 ? targets[0] : targets,
  };
}

export function annotationPage(page: ResultPage): JsonLd {
  const { id, first, next, matches, ignored } = page;
  const type = "AnnotationPage";
  return {
    "@context": "http://iiif.io/api/search/2/context.json",
    id,
    type,
    ...(ignored.length > 0 && { ignored }),
    partOf: { id: `${first}&all`, type: "AnnotationCollection", total: totalOf(page), first: { id: first, type } },
    next: next && { id: next, type },
    items: matches.flatMap(({ words }) =>
      words.map((word) => ({
        id: word.id,
        type: "Annotation",
        motivation: "supplementing",
        body: { type: "TextualBody", value: word.text, format: "text/plain" },
        target: word.target,
      })),
    ),
    annotations: [{ type, items: matches.map(contextOf) }],
  };
}
