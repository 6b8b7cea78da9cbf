import { graphlib, layout } from '@dagrejs/dagre';
import type { PlanNode } from '../service/api';

export const NODE = { width: 168, height: 92 };
/** Room for the ring around a node that has the focus. */
const MARGIN = 6;

interface Point {
  readonly x: number;
  readonly y: number;
}

interface PlanLayout {
  readonly width: number;
  readonly height: number;
  /** The top left corner of each node, in the plan's order. */
  readonly corners: readonly Point[];
  /** SVG paths. */
  readonly edges: readonly string[];
}

/** Sources on the left, sinks on the right. Dagre gets numbers for names, since an id holds users' text. */
export function layOut(nodes: readonly PlanNode[]): PlanLayout {
  const graph = new graphlib.Graph();
  graph.setGraph({ rankdir: 'LR', ranksep: 30, nodesep: 20, marginx: MARGIN, marginy: MARGIN });
  const numbers = new Map(nodes.map(({ id }, at) => [id, String(at)]));
  nodes.forEach(({ inputs }, at) => {
    graph.setNode(String(at), { ...NODE });
    for (const input of inputs) graph.setEdge(String(numbers.get(input)), String(at), {});
  });
  layout(graph);

  const side = (name: string, direction: number): Point => {
    const { x, y } = graph.node(name) as Point;
    return { x: x + (direction * NODE.width) / 2, y };
  };
  const edges = graph.edges().map((edge) => {
    const bends = (graph.edge(edge).points as Point[]).slice(2, -2);
    return curveThrough([side(edge.v, 1), ...bends, side(edge.w, -1)]);
  });
  const corners = nodes.map((_, at) => side(String(at), -1)).map(({ x, y }) => ({ x, y: y - NODE.height / 2 }));
  const { width = 0, height = 0 } = graph.graph();
  return { width, height, corners, edges };
}

function curveThrough(points: readonly Point[]): string {
  const steps = points.map(({ x, y }, at) => {
    if (at === 0) return `M${x},${y}`;
    const middle = (points[at - 1].x + x) / 2;
    return `C${middle},${points[at - 1].y} ${middle},${y} ${x},${y}`;
  });
  return steps.join(' ');
}
