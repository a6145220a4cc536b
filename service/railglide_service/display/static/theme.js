// Day and night colours: as the device prefers, unless the button or `?theme=` says otherwise.

import { say } from "./language.js";

export function offerThemes(button) {
  const names = ["auto", "day", "night"];
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const address = new URL(location);
  let index = Math.max(names.indexOf(address.searchParams.get("theme")), 0);

  function apply() {
    const automatic = dark.matches ? "night" : "day";
    document.documentElement.dataset.theme = index ? names[index] : automatic;
    button.textContent = say(`theme.${names[index]}`);
  }

  button.addEventListener("click", () => {
    index = (index + 1) % names.length;
    address.searchParams.set("theme", names[index]); // so that it outlasts a reload
    history.replaceState(null, "", address);
    apply();
  });
  dark.addEventListener("change", apply);
  apply();
}
