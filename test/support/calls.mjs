/** The shape of a call tree on one line, such as `main(load load) show`. */
export function outline(calls, label = (call) => call.name) {
  return calls
    .map((call) => label(call) + (call.children.length > 0 ? `(${outline(call.children, label)})` : ''))
    .join(' ');
}
