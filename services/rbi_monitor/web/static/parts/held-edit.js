// An edit of the plant folder that waits for a person, and the form that confirms it.
import { change, mayRecord } from "../api.js";
import { html } from "../ui.js";
import { FormDialog, openDialog } from "./dialog.js";

function review({ version, losses }) {
  const submit = (fields) => change("register/confirm", { ...fields, version });
  openDialog(html`<${FormDialog} title="Confirm the edit" action="Put it in force" onSubmit=${submit}>
    <p>The plant folder has changed, and:</p>
    <ul>${losses.map((loss) => html`<li>${loss}</li>`)}</ul>
    <p class="muted">
      If that is a mistake, put the files back. Once you confirm, the results do without whatever was removed. A dropped
      component keeps its readings, but is no longer watched, and its alerts are closed. If it was only renamed, give
      its old name under former_names instead.
    </p>
  <//>`);
}

/** The words of the banner for a held edit, with the button that opens its form. */
export function HeldEdit({ edit }) {
  const [first, ...others] = edit.losses;
  return html`The plant folder has changed, and ${first}${others.length > 0 && ", among other things"}.${" "}
    The results still follow register ${edit.in_force}.${" "}
    ${mayRecord() && html`<button onClick=${() => review(edit)}>Review the edit</button>`}`;
}
