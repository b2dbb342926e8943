// Keeps a visitor's records in her browser. What they mean is known to the server alone: see storage.py.
//
// A record is { parts: [digest], texts: { digest: text } }. It is written twice: to sessionStorage, so that this tab
// finds its own again, and to localStorage, for tabs that are opened later. There it goes under its `key`, unless
// another tab has changed that entry since this one saw it as `seen`. It then takes a new key, and both survive.
const PREFIX = "metabayes:";
const RECORD = `${PREFIX}record:`;
const PLACE = `${PREFIX}place`;
const FORGOTTEN = `${PREFIX}forgotten`;
const RETRY = 3000; // ms before an answer that was not heard is sent again

const records = new Map();
const texts = new Map();
const unwritten = new Set();
let visit, send, retry, current, hasAnswered, isOwnAddress;
let listed = [];
let isWriting = false;
let isLeaving = false;
let trouble = "";

export default function ({ data, setTriggerValue }) {
  send = (message) => setTriggerValue("message", message);
  if (isLeaving) return;
  if (data.forget) return forgetEverywhere();
  if (visit === undefined) start();
  for (const [digest, text] of Object.entries(data.texts)) texts.set(digest, text);
  if (visit !== data.visit) {
    visit = data.visit;
    hasAnswered = records.size > 0 || data.awaited;
    if (hasAnswered) answer(RETRY);
  }
  if (hasAnswered && !data.restored) return;

  clearTimeout(retry);
  if (Object.values(data.records).some((parts) => parts.some((digest) => !texts.has(digest)))) {
    return send({ kind: "resend" });
  }
  save(data);
  if (trouble !== data.trouble) send({ kind: "trouble", trouble });
}

function answer(patience) {
  const held = [...records].map(([name, { parts, texts }]) => [name, { parts, texts }]);
  send({ kind: "restore", records: Object.fromEntries(held), current, is_own_address: isOwnAddress, trouble });
  clearTimeout(retry);
  retry = setTimeout(answer, patience, 2 * patience);
}

// Reading, once in the life of a page. After a server's restart, the records in memory are used.

function start() {
  const navigation = performance.getEntriesByType("navigation")[0];
  isOwnAddress = navigation?.type === "reload";
  attempt(() => {
    if (sessionStorage.getItem(FORGOTTEN) !== localStorage.getItem(FORGOTTEN)) forgetInThisTab();
    readRecords();
    const place = read(sessionStorage, PLACE);
    current = (place ?? read(localStorage, PLACE))?.current;
    if (place && navigation) isOwnAddress = place.address === new URL(navigation.name).search;
  });
  addEventListener("pagehide", markPlace);
  addEventListener("visibilitychange", markPlace);
  addEventListener("storage", (event) => event.key === FORGOTTEN && event.newValue && startAfresh());
  // Streamlit reconnects by itself, but would not start a new session until the next click, and would lose that.
  const app = document.querySelector("[data-test-connection-state]");
  const wake = () => app.dataset.testConnectionState === "CONNECTED" && send({ kind: "resend" });
  if (app) new MutationObserver(wake).observe(app, { attributeFilter: ["data-test-connection-state"] });
}

function readRecords() {
  const own = new Map(entries(sessionStorage));
  const ownKeys = new Set([...own.values()].map((record) => record.key));
  const shared = entries(localStorage).filter(([key]) => !own.has(key) && !ownKeys.has(key));
  const others = shared.map(([key, record]) => [key, { ...record, key, seen: revision(record), isOwn: false }]);
  for (const [name, record] of [...own, ...others].sort(([, a], [, b]) => a.time - b.time)) {
    records.set(name, record);
    for (const [digest, text] of Object.entries(record.texts)) texts.set(digest, text);
  }
}

function entries(store) {
  const names = Object.keys(store).filter((name) => name.startsWith(RECORD));
  const all = names.map((name) => [name.slice(RECORD.length), read(store, name)]);
  return all.filter(([, record]) => Array.isArray(record?.parts) && record.texts);
}

function read(store, name) {
  const text = store.getItem(name);
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

// Writing.

function save(data) {
  for (const [name, parts] of Object.entries(data.records)) {
    const record = records.get(name) ?? { key: name, time: Date.now() };
    const isChanged = revision(record) !== revision({ parts });
    if (isChanged || (name === data.current && !record.isOwn)) {
      const held = Object.fromEntries(parts.map((digest) => [digest, texts.get(digest)]));
      records.set(name, { ...record, parts, texts: held, isOwn: true, isChanged: isChanged || record.isChanged });
      unwritten.add(name);
    }
  }
  const closed = listed.filter((name) => !(name in data.records));
  [listed, current, isOwnAddress, isWriting, trouble] = [Object.keys(data.records), data.current, true, true, ""];
  for (const name of closed) remove(name);
  for (const name of unwritten) attempt(() => write(name));
  markPlace();

  const inUse = new Set(Object.values(data.records).flat());
  for (const digest of texts.keys()) if (!inUse.has(digest)) texts.delete(digest);
}

function write(name) {
  const record = records.get(name);
  // A note belongs to the whole browser, so the last tab to write it wins.
  if (name.startsWith("note ")) {
    share(record);
  } else {
    try {
      if (record.isChanged) shareUnlessTaken(record);
    } finally {
      sessionStorage.setItem(RECORD + name, JSON.stringify(record));
    }
  }
  unwritten.delete(name);
}

function shareUnlessTaken(record) {
  const there = revision(read(localStorage, RECORD + record.key));
  const isTaken = there !== undefined && there !== record.seen && there !== revision(record);
  if (record.parts.length) {
    if (isTaken) record.key = `own ${Date.now()}${Math.random()}`;
    share(record);
  } else if (!isTaken) {
    localStorage.removeItem(RECORD + record.key); // an example that is as it first opened
  }
  record.isChanged = false;
}

function share(record) {
  const { parts, texts, time } = record;
  localStorage.setItem(RECORD + record.key, JSON.stringify({ parts, texts, time }));
  record.seen = revision(record);
}

function remove(name) {
  const record = records.get(name);
  records.delete(name);
  unwritten.delete(name);
  attempt(() => {
    sessionStorage.removeItem(RECORD + name);
    shareUnlessTaken({ ...record, parts: [] });
  });
}

function markPlace() {
  if (!isWriting) return;
  attempt(() => {
    sessionStorage.setItem(PLACE, JSON.stringify({ current, address: location.search }));
    localStorage.setItem(PLACE, JSON.stringify({ current: records.get(current)?.key }));
  });
}

function revision(record) {
  return record?.parts?.join?.();
}

function attempt(action) {
  try {
    action();
  } catch (error) {
    trouble = error.name === "QuotaExceededError" ? "full" : "blocked";
  }
}

// Forgetting. The mark in localStorage reaches the other tabs, even one that is closed and later reopened.

function forgetEverywhere() {
  attempt(() => {
    clear(localStorage);
    localStorage.setItem(FORGOTTEN, Math.random());
  });
  startAfresh();
}

function startAfresh() {
  [isWriting, isLeaving] = [false, true];
  attempt(forgetInThisTab);
  window.onbeforeunload = null;
  location.replace(location.pathname);
}

function forgetInThisTab() {
  clear(sessionStorage);
  const mark = localStorage.getItem(FORGOTTEN);
  if (mark !== null) sessionStorage.setItem(FORGOTTEN, mark);
}

function clear(store) {
  for (const name of Object.keys(store)) if (name.startsWith(PREFIX)) store.removeItem(name);
}
