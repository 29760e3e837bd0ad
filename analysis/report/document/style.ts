export const STYLE = `
:root { color-scheme: light; --ink: #1b1f24; --muted: #565f69; --line: #d8dde3; --wash: #f4f6f8; --alarm: #b3261e; }
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 28px 20px 64px; max-width: 1100px; background: #fff; color: var(--ink);
  font: 15px/1.5 system-ui, Helvetica, Arial, sans-serif; overflow-wrap: break-word; }
h1 { margin: 0; font-size: 26px; line-height: 1.25; }
h2 { margin: 44px 0 8px; padding-bottom: 4px; border-bottom: 2px solid var(--ink); font-size: 20px; }
h3 { margin: 24px 0 4px; font-size: 16px; }
p, ul { margin: 6px 0; }
ul { padding-left: 22px; }
li { margin: 4px 0; }
a { color: #0b5cad; }
code { font: 13px/1.45 ui-monospace, Menlo, Consolas, monospace; white-space: pre-wrap; overflow-wrap: anywhere; }
nav { display: flex; flex-wrap: wrap; gap: 2px 18px; margin: 12px 0; font-size: 14px; }
.note { margin: 4px 0; color: var(--muted); font-size: 13px; }
.narrow-only { display: none; }
.answer { margin: 16px 0 12px; padding: 10px 16px; border-left: 5px solid #0b5cad; background: #eef4fb; }
.answer.surprising { border-color: var(--alarm); background: #fdf0ee; }
.answer .lead { font-size: 18px; font-weight: 600; line-height: 1.4; }
.caveats { margin: 12px 0; padding: 8px 16px 8px 32px; border-left: 5px solid #c98a00; background: #fff8e6; font-size: 14px; }

table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
thead th { color: var(--muted); font-size: 13px; font-weight: 500; vertical-align: bottom; }
.scroll { overflow-x: auto; margin-bottom: 6px; }
.figures { width: 100%; }
.figures th, .figures td { padding: 5px 7px; border-bottom: 1px solid var(--line); text-align: right; white-space: nowrap; }
.figures thead th { white-space: normal; }
.figures .words { padding-left: 18px; text-align: left; }
.figures td.words { min-width: 110px; white-space: normal; overflow-wrap: anywhere; }
.figures th:first-child { position: sticky; left: 0; min-width: 130px; padding-left: 0; overflow-wrap: anywhere; background: #fff; text-align: left; white-space: normal; }
.figures tbody th { font-weight: 500; }
.figures td a { display: inline-block; margin-right: 10px; font-size: 13px; }
.figures .groups th { padding-bottom: 0; border: 0; text-align: center; }
.groups span { display: block; margin-left: 8px; border-bottom: 1px solid var(--muted); color: var(--ink); font-weight: 600; }
.figures .unsafe td { background: var(--wash); color: #6b747e; font-style: italic; }
.matrix th:first-child { font-size: 13px; }
.matrix th, .matrix td { padding-block: 2px; }
.matrix .verdict { font-weight: 400; }
.timeline { font-size: 13px; }
.timeline th, .timeline td, .timeline .words { padding: 2px 8px; vertical-align: top; }
.timeline th:first-child, .timeline td.words { position: static; min-width: 0; background: none; white-space: nowrap; }
.timeline td.words:last-child { width: 100%; white-space: pre-wrap; }
.fate-durable { color: var(--muted); }
.fate-note { background: var(--wash); font-style: italic; }
.fate-lost, .fate-torn, .fate-failed, .strong { font-weight: 600; }
.fate-lost, .bad { background: #fbdcd8; color: #8c1d18; }
.fate-torn { background: #ffe9b0; color: #5c4000; }
.fate-failed { background: #e9defa; color: #4a2583; }
.caption { margin-top: 18px; font-size: 14px; font-weight: 600; }
.detail { display: block; color: var(--muted); font-size: 12px; font-weight: 400; }
.swatch { display: inline-block; width: 10px; height: 10px; margin-right: 6px; border-radius: 2px; }
.mark { color: var(--alarm); font-size: 12px; white-space: nowrap; }
.verdict { display: inline-block; padding: 0 7px; border-radius: 4px; font-size: 13px; font-weight: 600; white-space: nowrap; }
.good { background: #e1f2e7; color: #14603a; }
.partial { background: #e0edfa; color: #0b4a8a; }
.unknown { background: #e8eaee; color: #3c444d; }
.alarm { background: var(--alarm); color: #fff; }
.warning { background: #ffd970; color: #4a3400; }

.charts:has(> :only-child) { display: block; max-width: 680px; }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 420px), 1fr)); gap: 16px; align-items: start; margin-block: 16px; }
figure { margin: 0; border: 1px solid var(--line); border-radius: 6px; overflow: hidden; }
figure svg { display: block; width: 100%; height: auto; }
figcaption { padding: 0 20px 8px; color: var(--muted); font-size: 12px; }

summary { cursor: pointer; }
summary .strong { margin-right: 10px; }
details { margin: 8px 0; padding: 8px 14px; border: 1px solid var(--line); border-radius: 6px; }
details[open] > summary { margin-bottom: 8px; padding-bottom: 8px; border-bottom: 1px solid var(--line); }
details > div { scroll-margin-top: 80px; }
details h3 { margin-top: 16px; font-size: 15px; }
.facts { display: grid; grid-template-columns: minmax(0, 210px) minmax(0, 1fr); gap: 4px 16px; margin: 10px 0; font-size: 14px; }
.facts dt { color: var(--muted); }
.facts dd, .facts p { margin: 0; }
.printed { margin: 4px 0; padding: 6px 10px; border-radius: 4px; background: var(--wash); }

@media (max-width: 640px) {
  body { padding: 16px 12px 48px; }
  .answer .lead { font-size: 16px; }
  .figures th:first-child { width: auto; min-width: 112px; box-shadow: 1px 0 var(--line); }
  .figures .groups th { text-align: left; }
  .figures { font-size: 13px; }
  .figures td.words { min-width: 80px; }
  .timeline td.words, .timeline th:first-child { min-width: 0; }
  details { padding: 8px; }
  .figures .words { padding-left: 7px; }
  .narrow-only { display: block; }
  .charts { margin-inline: -12px; }
  figure { border-width: 1px 0 0; border-radius: 0; }
  .facts { display: block; }
  .facts dd { margin-bottom: 6px; }
}
@media print { figure, tr { break-inside: avoid; } nav, figcaption { display: none; } }
`;
