// Sends the text of the field that has the cursor, whenever the typing pauses.
export default function ({ setTriggerValue }) {
  let timer;
  const stop = () => clearTimeout(timer);
  const typed = ({ target }) => {
    stop();
    const field = target.closest("[data-testid=stTextInput], [data-testid=stTextArea]");
    const classes = field?.closest("[data-testid=stElementContainer]").classList ?? [];
    const name = [...classes].find((each) => each.startsWith("st-key-"));
    if (name) timer = setTimeout(() => setTriggerValue("typed", [name, target.value]), 800);
  };
  document.addEventListener("input", typed);
  document.addEventListener("focusout", stop);
  return () => {
    document.removeEventListener("input", typed);
    document.removeEventListener("focusout", stop);
  };
}
