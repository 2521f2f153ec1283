// Node's fetch ignores the proxy variables, so they are read here, with the meaning that curl and wget give them.
import { BlockList, isIP } from "node:net";
import { unescape as percentDecode } from "node:querystring";
import type { ProxyAgent } from "undici";
import { failToLoad, JpmError } from "../core/error.js";

const agents = new Map<string, ProxyAgent>();

function variable(name: string): string {
  return (process.env[name.toLowerCase()] || process.env[name] || "").trim();
}

function isInNetwork(address: string, network: string): boolean {
  const [first, bits] = network.split("/");
  const version = isIP(first);
  const [type, width] = version === 6 ? (["ipv6", 128] as const) : (["ipv4", 32] as const);
  if (version === 0 || version !== isIP(address) || !/^\d+$/.test(bits ?? "0") || Number(bits) > width) return false;
  const list = new BlockList();
  list.addSubnet(first, Number(bits ?? width), type);
  return list.check(address, type);
}

/** An entry of NO_PROXY is `*`, a domain with those beneath it, an address or a network. It may end in a port. */
function isExempt(url: URL, entry: string): boolean {
  const bare = (name: string): string => name.replace(/^\*?\.|\.$|[[\]]/g, "");
  const [, named = entry, port] = /^([^:]*|\[.*\]):(\d+)$/.exec(entry) ?? [];
  if (port && port !== (url.port || (url.protocol === "https:" ? "443" : "80"))) return false;
  const [host, name] = [bare(url.hostname), bare(named)];
  return name === "*" || (isIP(host) ? isInNetwork(host, name) : `.${host}`.endsWith(`.${name}`));
}

/** The proxy that the environment names for a URL. */
export function proxyFor(url: URL): URL | undefined {
  const name = url.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
  const value = variable(name);
  const exemptions = variable("NO_PROXY")
    .toLowerCase()
    .match(/[^\s,]+/g);
  if (!value || exemptions?.some((entry) => isExempt(url, entry))) return undefined;
  const address = value.includes("://") ? value : `http://${value}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  // The value is not shown, since it may hold a password.
  throw new JpmError("usage", `${name} must name an HTTP or HTTPS proxy, like http://proxy.example.org:3128`);
}

/** Sends a request, through the environment's proxy if there is one. */
export async function platformFetch(url: URL, init: RequestInit): Promise<Response> {
  const proxy = proxyFor(url);
  if (!proxy) return fetch(url, init);
  const undici = await import("undici").catch(failToLoad);
  const { href, origin, username, password } = proxy;
  const login = Buffer.from(percentDecode(`${username}:${password}`)).toString("base64");
  // Many proxies allow CONNECT only to port 443, so plain HTTP is not tunnelled.
  const dispatcher =
    agents.get(href) ??
    new undici.ProxyAgent({
      uri: origin,
      proxyTunnel: false,
      token: username || password ? `Basic ${login}` : undefined,
    });
  agents.set(href, dispatcher);
  // The agent needs the fetch of its own version of undici, whose types differ from the DOM's only in name.
  return (undici.fetch as unknown as typeof fetch)(url, { ...init, dispatcher } as RequestInit).catch((failure) => {
    // A refused tunnel is reported one level deeper than a failed connection.
    const { message, code } = failure?.cause?.cause ?? failure?.cause ?? {};
    if (!message && !code) throw failure;
    throw new TypeError(failure.message, { cause: new Error(`by way of the proxy ${origin}: ${message || code}`) });
  });
}
