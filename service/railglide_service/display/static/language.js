// The language: that of `--language`, or else the first of the browser's that the page speaks.

import { CHOSEN, WORDS } from "./words.js";

const languageOf = (tag) => tag.toLowerCase().split("-")[0];
const language = CHOSEN ?? navigator.languages.map(languageOf).find((l) => l in WORDS) ?? "en";

// With the browser's region, since Switzerland and Germany write numbers differently.
function regional() {
  try {
    return new Intl.Locale(navigator.languages.find((tag) => languageOf(tag) === language));
  } catch {
    return language; // the browser has no such language, or a malformed tag for it
  }
}

export const locale = regional();
export const knows = (key) => key in WORDS[language];
export const say = (key, values = {}) =>
  WORDS[language][key].replace(/\{(\w+)\}/g, (_, name) => values[name]);

export function translatePage() {
  document.documentElement.lang = language;
  for (const part of document.querySelectorAll("[data-say]")) part.textContent = say(part.dataset.say);
  for (const part of document.querySelectorAll("[data-title]")) part.ariaLabel = say(part.dataset.title);
}
