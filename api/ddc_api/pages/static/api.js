// Talks to /v1. The token lives in this tab's sessionStorage, and leaves it only in the Authorization header.

const KEY = "ddc-token";
const UNANSWERED = "ddc-unanswered";
const NO_ANSWER = "The server does not answer.";

export const token = {
  get: () => sessionStorage.getItem(KEY),
  set: (value) => sessionStorage.setItem(KEY, value),
  clear: () => sessionStorage.removeItem(KEY),
};

/** `status` is 0 if the server did not answer. */
export class ApiError extends Error {
  constructor(status, message, faults = []) {
    super(message);
    Object.assign(this, { status, faults });
  }
}

/** A browser also gives up on a form if one of its files has changed since it was chosen. */
async function failureOf(body) {
  for (const file of body instanceof FormData ? body.values() : []) {
    if (file instanceof File && !(await file.slice(0, 1).arrayBuffer().catch(() => null)))
      return new Error(`${file.name} has been changed or moved since you chose it. Choose it again.`);
  }
  return new ApiError(0, NO_ANSWER);
}

/** A `body` that is not a form or a text goes as JSON. */
async function request(path, options = {}) {
  const isJson = options.body?.constructor === Object;
  const headers = {
    ...(token.get() && { Authorization: `Bearer ${token.get()}` }),
    ...(isJson && { "Content-Type": "application/json" }),
  };
  const body = isJson ? JSON.stringify(options.body) : options.body;
  const whole = { ...options, body, headers: { ...headers, ...options.headers }, cache: "no-store" };
  const response = await fetch(`v1/${path}`, whole).catch(async () => {
    throw await failureOf(options.body);
  });
  if (response.ok) return response;
  if (response.status === 401) window.dispatchEvent(new Event("unauthorized"));
  const { detail, errors } = await response.json().catch(() => ({}));
  throw new ApiError(response.status, detail ?? `The server answered with status ${response.status}.`, errors);
}

export async function get(path, parameters = {}) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value)).toString();
  return (await request(query ? `${path}?${query}` : path)).json();
}

export async function send(method, path, body) {
  const response = await request(path, { method, body });
  return response.status === 204 ? null : response.json();
}

export const post = (path, body) => send("POST", path, body);

export const randomKey = () => [...crypto.getRandomValues(new Uint32Array(4))].join("-");

/**
 * A POST that makes jobs. Its idempotency key is kept until an answer comes, also over a reload, so that sending the
 * same again after a lost answer makes no twin. A caller that gives its `own` key keeps that itself.
 */
export async function submit(path, body, own) {
  const send = async (key) => {
    const response = await request(path, { method: "POST", body, headers: { "Idempotency-Key": key } });
    return response.json().catch(() => Promise.reject(new ApiError(0, NO_ANSWER)));
  };
  if (own) return send(own);
  const earlier = sessionStorage.getItem(UNANSWERED);
  const key = earlier ?? randomKey();
  sessionStorage.setItem(UNANSWERED, key);
  try {
    const answer = await send(key);
    sessionStorage.removeItem(UNANSWERED);
    return answer;
  } catch (error) {
    if (error.status !== 409) throw error;
    sessionStorage.removeItem(UNANSWERED);
    if (earlier) return submit(path, body); // the key was that of another request
    throw error;
  }
}

/** A plain link could not carry the token. */
export async function download(path) {
  const response = await request(path);
  const [, name] = response.headers.get("Content-Disposition").match(/filename\*=UTF-8''(.*)/);
  const href = URL.createObjectURL(new Blob([await response.blob()], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: decodeURIComponent(name) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
