// Rows of events that can change while somebody reads them.
/** @import { ChainEvent } from "../core/types.js" */
import { h } from "../core/dom.js";
import { eventRow } from "./event.js";

/**
 * While a row is open the list stands still. It catches up when the last one closes.
 * @param {(shown: ChainEvent[], isHeld: boolean) => void} [onChange]
 */
export function eventRows(onChange) {
  const list = h("ol", { class: "records", onrowtoggle: draw });
  /** @type {ChainEvent[]} */
  let wanted = [];
  /** @type {Map<string, {event: ChainEvent, row: HTMLElement}>} */
  let shown = new Map();
  return {
    list,
    /** @param {ChainEvent[]} events */
    show(events) {
      wanted = events;
      draw();
    },
  };

  function draw() {
    if (!list.querySelector(".record.open")) {
      const next = new Map(wanted.map((event) => [event.id, shown.get(event.id) ?? { event, row: eventRow(event) }]));
      shown.forEach(({ row }, id) => next.has(id) || row.remove());

      // Rows that stay are not moved, which would cost them the focus.
      [...next.values()].forEach(({ row }, index) => {
        if (list.children[index] !== row)
          list.insertBefore(row, list.children[index]).classList.toggle("fresh", shown.size > 0);
      });
      shown = next;
    }
    onChange?.(
      [...shown.values()].map(({ event }) => event),
      wanted.some((event) => !shown.has(event.id)),
    );
  }
}
