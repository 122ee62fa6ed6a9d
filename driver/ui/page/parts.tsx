import type { ComponentChildren, VNode } from "preact";
import type { ErrorInfo } from "../../events/events.js";

export function Panel(props: {
  title: string;
  aside?: ComponentChildren;
  children: ComponentChildren;
}): VNode {
  return (
    <section class="panel" aria-label={props.title}>
      <header>
        <h3>{props.title}</h3>
        {props.aside && <div class="muted">{props.aside}</div>}
      </header>
      {props.children}
    </section>
  );
}

/** The first `textColumns` columns are text; the others are figures, aligned to the right. */
export function Table(props: { heads: string[]; textColumns?: number; children: ComponentChildren }): VNode {
  return (
    <div class="scrolls">
      <table data-text-columns={props.textColumns ?? 1}>
        <thead>
          <tr>
            {props.heads.map((head) => (
              <th>{head}</th>
            ))}
          </tr>
        </thead>
        <tbody>{props.children}</tbody>
      </table>
    </div>
  );
}

export function Row({ cells, current }: { cells: ComponentChildren[]; current?: boolean }): VNode {
  return (
    <tr aria-current={current}>
      {cells.map((cell) => (
        <td>{cell ?? <span class="faint">–</span>}</td>
      ))}
    </tr>
  );
}

export function Facts({ facts }: { facts: Record<string, ComponentChildren> }): VNode {
  return (
    <dl class="facts">
      {Object.entries(facts).map(
        ([name, value]) =>
          value !== undefined && (
            <div>
              <dt>{name}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

export function StatusMark({ status, bare }: { status: string; bare?: boolean }): VNode {
  return (
    <span
      class="status"
      data-status={status}
      role={bare ? "img" : undefined}
      aria-label={bare ? status : undefined}
    >
      {!bare && status}
    </span>
  );
}

export function Notice({ children }: { children: ComponentChildren }): VNode {
  return (
    <p class="notice" role="status">
      {children}
    </p>
  );
}

export function ErrorBox({ error, children }: { error: ErrorInfo; children?: ComponentChildren }): VNode {
  return (
    <div class="error">
      <p>
        {error.code && <code class="code">{error.code}</code>}
        {error.message}
      </p>
      {children}
      {error.stack && (
        <details>
          <summary>Stack</summary>
          <pre>{error.stack}</pre>
        </details>
      )}
    </div>
  );
}

export function formatTime(time: number): string {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
}

/** "jobs/daily/words.ts:12" as "words.ts:12", for where room is short. */
export function shortSite(site: string): string {
  return site.replace(/^.*[/\\]/, "");
}

/** Zero shows as a dash, so that the figures that matter stand out. */
export function unlessZero(value: number | undefined, format: (value: number) => string): string | undefined {
  return value ? format(value) : undefined;
}
