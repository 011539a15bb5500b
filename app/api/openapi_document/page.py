"""The page at /docs: Swagger UI, made quick to open, and with a search that looks at more than the tags."""

from string import Template

_PAGE = Template("""\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Obligor API</title>
<link rel="stylesheet" href="$assets/swagger-ui.css">
<link rel="icon" href="$assets/favicon.png">
<style>
  /* This page's own copy of the document is not the one to give a generator. */
  .swagger-ui .info .url { display: none }
  .swagger-ui .info { margin: 20px 0 }
  .swagger-ui .opblock-tag small { flex: 3 }
</style>
</head>
<body>
<div id="swagger-ui"></div>
<script src="$assets/swagger-ui-bundle.js"></script>
<script>
const text = (entry) => [
  entry.get("method"), entry.get("path"),
  ...["summary", "description", "tags"].map((key) => entry.getIn(["operation", key], "")),
].join(" ").toLowerCase();

function opsFilter(tags, phrase) {
  const words = phrase.toLowerCase().split(" ");
  const matches = (entry) => words.every((word) => text(entry).includes(word));
  return tags
    .map((tag) => tag.update("operations", (entries) => entries.filter(matches)))
    .filter((tag) => tag.get("operations").size);
}

// Swagger UI's own resolver converts the whole document first, which takes seconds on opening and for each call.
// Ours only has to follow local references that form no circle.
async function resolveSubtree(spec, path) {
  const at = (keys) => keys.reduce((node, key) => node?.[key], spec);
  function resolve(node) {
    if (Array.isArray(node)) return node.map(resolve);
    if (node === null || typeof node !== "object") return node;
    const {$$ref: reference, allOf = [], ...rest} = node;
    const target = reference ? {...resolve(at(reference.split("/").slice(1))), $$$$ref: reference} : {};
    const own = Object.fromEntries(Object.entries(rest).map(([key, value]) => [key, resolve(value)]));
    return Object.assign(target, ...resolve(allOf), own);
  }
  return {spec: resolve(at(path)), errors: []};
}

function afterLoad() {
  const observer = new MutationObserver(() => {
    const box = document.querySelector(".operation-filter-input");
    if (!box) return;
    box.placeholder = box.ariaLabel = "Search the calls, as in: cds spread";
    observer.disconnect();
  });
  observer.observe(document.body, {childList: true, subtree: true});
}

SwaggerUIBundle({
  url: "$prefix/openapi.json?formats=all",
  dom_id: "#swagger-ui",
  plugins: [() => ({fn: {opsFilter, resolveSubtree}, afterLoad})],
  filter: true,
  deepLinking: true,
  showCommonExtensions: true,
  tryItOutEnabled: true,
  defaultModelsExpandDepth: -1,
  validatorUrl: null,
});
</script>
</body>
</html>
""")


def docs_page(prefix: str, assets: str) -> str:
    return _PAGE.substitute(prefix=prefix, assets=prefix + assets)
