import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import UPlot from 'uplot';
import type { Sample } from '../service/query-feed';
import { useStore } from '../service/store';
import { theme } from '../shell/theme';

const HEIGHT = 124;
const LEAST_SECONDS = 30;
const FONT = '11px "IBM Plex Sans", sans-serif';
/** Whole numbers only, since half a message or byte means nothing. */
const STEPS = Array.from({ length: 14 }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat();

interface ChartProps {
  readonly title: string;
  readonly history: readonly Sample[];
  /** At most two. */
  readonly lines: readonly { readonly label: string; readonly of: keyof Sample }[];
  readonly format: (value: number) => string;
}

/** The figures above the plot are the latest, or those under the pointer. */
export function Chart({ title, history, lines, format }: ChartProps): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const plot = useRef<UPlot>(null);
  const [pointedAt, setPointedAt] = useState<number | null>(null);
  const themeName = useStore(theme);

  useLayoutEffect(() => {
    const element = frame.current;
    if (!element) return undefined;
    const chart = new UPlot(plotOptions(element, lines.length, format, setPointedAt), [[]], element);
    const resizes = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height: HEIGHT }));
    resizes.observe(element);
    plot.current = chart;
    return () => {
      resizes.disconnect();
      chart.destroy();
    };
  }, [themeName]);

  useLayoutEffect(() => {
    plot.current?.setData([
      history.map(({ at }) => at / 1000),
      ...lines.map(({ of }) => history.map((sample) => sample[of])),
    ]);
  }, [history, themeName]);

  const shown = history.at(pointedAt ?? -1);
  return (
    <figure class="chart">
      <figcaption>
        <h2>{title}</h2>
        {lines.map(({ label, of }, at) => {
          const value = shown?.[of];
          return (
            <span class={lines.length > 1 ? `legend line-${at}` : ''}>
              <strong>{typeof value === 'number' ? format(value) : '–'}</strong> {label}
            </span>
          );
        })}
      </figcaption>
      <div ref={frame} class="plot" aria-hidden />
    </figure>
  );
}

function plotOptions(
  element: HTMLElement,
  lineCount: number,
  format: ChartProps['format'],
  onPoint: (index: number | null) => void,
): UPlot.Options {
  const colour = (name: string): string => getComputedStyle(element).getPropertyValue(name);
  const axis = { stroke: colour('--muted'), font: FONT, ticks: { show: false } };
  const clock = (seconds: number): string => new Date(seconds * 1000).toISOString().slice(11, 19);
  const lines = [{ stroke: colour('--accent'), fill: colour('--accent-wash') }, { stroke: colour('--second') }];
  return {
    width: element.clientWidth,
    height: HEIGHT,
    padding: [8, 22, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, points: { show: false } },
    scales: {
      x: { range: (_, from, to) => [Math.min(from, to - LEAST_SECONDS), to] },
      y: { range: (_, _least, most) => [0, Math.max(2, most * 1.15)] },
    },
    axes: [
      { ...axis, size: 24, gap: 9, space: 90, grid: { show: false }, values: (_, times) => times.map(clock) },
      {
        ...axis,
        size: 52,
        space: 26,
        incrs: STEPS,
        grid: { stroke: colour('--line'), width: 1 },
        values: (_, values) => values.map(format),
      },
    ],
    series: [{}, ...lines.slice(0, lineCount).map((line) => ({ ...line, width: 1.5, points: { show: false } }))],
    hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx ?? null)] },
  };
}
