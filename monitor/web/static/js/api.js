// Requests to the server. Addresses are relative, so that the page works under a proxy's prefix.

const READ_WITHIN_MS = 6000;
// The server itself waits five seconds for an action to be carried out.
const WRITE_WITHIN_MS = 15_000;

export class ApiError extends Error {
  /** The status is 0 when the server did not answer. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** The answer's JSON, or null if it has none. Throws an ApiError. */
export async function request(path, method = "GET", body = undefined) {
  let response, text;
  try {
    response = await fetch(path, {
      method,
      headers: body && { "Content-Type": "application/json" },
      body: JSON.stringify(body),
      cache: "no-store",
      signal: AbortSignal.timeout(method === "GET" ? READ_WITHIN_MS : WRITE_WITHIN_MS),
    });
    text = await response.text();
  } catch {
    throw new ApiError(0, "the server does not answer");
  }
  const isJson = response.headers.get("Content-Type")?.startsWith("application/json");
  const answer = isJson && text ? JSON.parse(text) : null;
  if (!response.ok) {
    throw new ApiError(response.status, answer?.detail ?? `the server says ${response.status}`);
  }
  return answer;
}

export function networkPath(network, route, query) {
  const path = `api/networks/${encodeURIComponent(network)}/${route}`;
  return query ? `${path}?${new URLSearchParams(query)}` : path;
}

export function socketUrl(query) {
  const url = new URL(`ws?${new URLSearchParams(query)}`, location.href);
  url.protocol = url.protocol.replace("http", "ws");
  return url;
}
