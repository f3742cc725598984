// Calls the public API, and asks for a key when the service wants one.
import { byId } from "./dom.js";

const STORED_KEY = "quakerisk-key";
let asking = null;

export const hasKey = () => sessionStorage.getItem(STORED_KEY) !== null;

function askForKey() {
  asking ??= new Promise((resolve) => {
    const form = byId("key-form");
    byId("key-problem").textContent = hasKey() ? "That key was not accepted." : "";
    form.hidden = false;
    byId("key").focus();
    form.onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem(STORED_KEY, byId("key").value.replace(/[^!-~]/g, ""));
      form.reset();
      form.hidden = true;
      asking = null;
      resolve();
    };
  });
  return asking;
}

// Throws an Error with `errors`, a list of {field, message}, and `status`.
export async function request(path, { headers = {}, ...options } = {}) {
  for (;;) {
    const key = hasKey() && { Authorization: `Bearer ${sessionStorage.getItem(STORED_KEY)}` };
    const response = await fetch(path.slice(1), { ...options, headers: { ...headers, ...key } }).catch(
      () => null,
    );
    if (response?.ok) return response;
    if (response?.status === 401) {
      await askForKey();
      continue;
    }
    const silent = [{ field: null, message: "The service did not answer. Try again in a moment." }];
    const errors = (await response?.json().catch(() => null))?.errors ?? silent;
    throw Object.assign(new Error(errors[0].message), { errors, status: response?.status ?? 503 });
  }
}

export const get = async (path, headers) => (await request(path, { headers })).json();

export async function post(path, body) {
  const headers = { "Content-Type": "application/json" };
  return (await request(path, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

// `parts` are files and text. An object goes as JSON, and what is empty is left out.
export async function upload(path, parts, signal) {
  const body = new FormData();
  for (const [name, part] of Object.entries(parts)) {
    if (part) body.append(name, part instanceof Blob || typeof part === "string" ? part : JSON.stringify(part));
  }
  return (await request(path, { method: "POST", body, signal })).json();
}

const kept = new Map();

// For what never changes. A failure is not kept.
export function getOnce(path) {
  if (!kept.has(path)) kept.set(path, get(path).catch((error) => (kept.delete(path), Promise.reject(error))));
  return kept.get(path);
}

// A list repeats its parameter, and what is empty is left out.
export function withQuery(path, parameters) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  return `${path}?${new URLSearchParams(pairs.filter(([, value]) => value || value === 0))}`;
}
