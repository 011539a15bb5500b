// The API key: asked for when the server refuses a call, and kept for this tab only.

const STORED_AS = "obligor-api-key";
const dialog = document.getElementById("key-dialog");
const input = document.getElementById("key");
const forget = document.getElementById("forget-key");
let asking = null;

export function currentKey() {
  return sessionStorage.getItem(STORED_AS);
}

/** Whether there is a new key to try in place of `refused`. Calls that are refused together share one question. */
export async function askForKey(refused) {
  if (currentKey() && currentKey() !== refused) return true;
  asking ??= new Promise((resolve) => {
    keep(null);
    document.getElementById("key-error").textContent = refused ? "The server does not know that key." : "";
    dialog.returnValue = "";
    dialog.onclose = () => {
      if (dialog.returnValue === "use") keep(input.value.trim());
      input.value = "";
      asking = null;
      resolve(currentKey() !== null);
    };
    dialog.showModal();
  });
  return asking;
}

function keep(key) {
  if (key) sessionStorage.setItem(STORED_AS, key);
  else sessionStorage.removeItem(STORED_AS);
  forget.hidden = !key;
}

forget.hidden = !currentKey();
forget.addEventListener("click", () => {
  keep(null);
  location.reload();
});
