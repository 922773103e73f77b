// Sends the text of the field that has the cursor, whenever the typing pauses.
export default function ({ setTriggerValue }) {
  const typing = (window.metroTyping ??= {}); // it outlasts a redraw
  const send = (target) => {
    const field = target.closest("[data-testid=stTextInput], [data-testid=stTextArea]");
    const classes = field?.closest("[data-testid=stElementContainer]").classList ?? [];
    const name = [...classes].find((each) => each.startsWith("st-key-"));
    if (!name) return;
    typing.sent = target.value;
    setTriggerValue("typed", [name, target.value]);
  };
  const listeners = {
    focusin({ target }) {
      typing.first = typing.sent = target.value;
    },
    input({ target }) {
      clearTimeout(typing.timer);
      typing.timer = setTimeout(() => send(target), 800);
    },
    // Streamlit sends a changed field that is left, but not one that was changed back.
    focusout({ target }) {
      clearTimeout(typing.timer);
      if (target.value === typing.first && typing.sent !== typing.first) send(target);
    },
  };
  const each = (action) => Object.entries(listeners).forEach((pair) => document[action](...pair));
  each("addEventListener");
  return () => each("removeEventListener");
}
