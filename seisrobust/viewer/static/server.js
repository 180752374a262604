// Requests, and the message that tells of one that failed.

import { $ } from "./dom.js";

export const root = new URL("..", import.meta.url);
const faults = new Map();

export function complain(topic, text) {
  if (text) faults.set(topic, text);
  else faults.delete(topic);
  $("message").textContent = [...new Set(faults.values())].join(" ");
  $("message").hidden = !faults.size;
}

async function ask(name, query) {
  const address = new URL(`api/${name}?${new URLSearchParams(query)}`, root);
  const response = await fetch(address).catch(() => {
    throw new Error("seisrobust view has stopped. Start it again, and open its new address.");
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new Error(answer.error ?? `The request failed (${response.statusText}).`);
}

// Null after a failure, which is then shown until the same thing is asked for with success.
export async function get(name, query = {}, read = (response) => response.json()) {
  try {
    const answer = await read(await ask(name, query));
    complain(name);
    return answer;
  } catch (error) {
    complain(name, error.message);
    return null;
  }
}

export function getGather(query) {
  return get("gather", query, async (response) => {
    const bytes = await response.arrayBuffer();
    const length = new DataView(bytes).getUint32(0, true);
    const facts = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, length)));
    const [planes, traces, samples] = facts.shape;
    const plane = (_, at) =>
      new Float32Array(bytes, 4 + length + 4 * at * traces * samples, traces * samples);
    const files = Array.from({ length: planes }, plane);
    return { ...facts, traces, samples, gain: files.pop(), files };
  });
}
