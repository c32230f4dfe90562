const MIN_SHARE = 15;
const MAX_SHARE = 70;
const KEY_STEPS: Record<string, number> = { ArrowLeft: 2, ArrowRight: -2 };

/** Sets the detail pane's share of the width, in percent. */
export function Splitter({ share, onChange }: { share: number; onChange(share: number): void }) {
  const set = (next: number) => onChange(Math.max(MIN_SHARE, Math.min(MAX_SHARE, next)));
  return (
    <div
      class="splitter"
      role="separator"
      aria-label="Width of the details"
      aria-orientation="vertical"
      aria-valuemin={MIN_SHARE}
      aria-valuemax={MAX_SHARE}
      aria-valuenow={Math.round(share)}
      tabIndex={0}
      onKeyDown={({ key }) => set(share + (KEY_STEPS[key] ?? 0))}
      onPointerDown={(event) => {
        event.preventDefault();
        event.currentTarget.setPointerCapture(event.pointerId);
      }}
      onPointerMove={({ currentTarget, pointerId, clientX }) => {
        if (!currentTarget.hasPointerCapture(pointerId)) return;
        const { right, width } = currentTarget.parentElement!.getBoundingClientRect();
        set(((right - clientX) / width) * 100);
      }}
    />
  );
}
