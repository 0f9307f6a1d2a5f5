using Entrain.Testbeds;
using OxyPlot;

namespace Entrain.Reporting.Drawing;

/// <summary>The network as a picture. The nodes keep their places from one graph to the next.</summary>
internal sealed class GraphPicture
{
    private const int MaxColumns = 8;
    private const int MaxRows = 6;
    private const int RowHeight = 54;
    private const int Width = 520;

    private readonly Dictionary<int, ScreenPoint> places = [];
    private readonly bool ring;
    private readonly double radius;
    private readonly int height;

    public GraphPicture(Testbed testbed)
    {
        Links = [.. testbed.Network.Graphs.SelectMany(graph => graph).Select(edge => (edge.From, edge.To)).Distinct()];
        Dictionary<int, int> hops = Hops(testbed);

        // A node that the leader never reaches goes in a column of its own.
        int beyond = hops.Values.Max() + 1;
        List<int[]> columns =
        [
            .. hops
                .Keys.Union(testbed.Agents.Select(agent => agent.Id))
                .GroupBy(id => hops.GetValueOrDefault(id, beyond))
                .Select(column => column.ToArray()),
        ];
        ring = columns.Count > MaxColumns || columns.Exists(column => column.Length > MaxRows);
        height = ring ? Width : 50 + (RowHeight * columns.Max(column => column.Length));
        radius = ring ? Math.Min(15, 660.0 / (testbed.Agents.Count + 1)) : 18;
        if (ring)
        {
            PlaceOnRing([.. BranchByBranch(hops).Union(testbed.Agents.Select(agent => agent.Id))]);
        }
        else
        {
            PlaceInColumns(columns);
        }
    }

    /// <summary>Every link of any graph.</summary>
    public IReadOnlyList<(int From, int To)> Links { get; }

    /// <summary>The fewest links from node 0 to each node that it reaches, over all graphs, nearest first.</summary>
    public static Dictionary<int, int> Hops(Testbed testbed)
    {
        ILookup<int, int> hearers = testbed
            .Network.Graphs.SelectMany(graph => graph)
            .ToLookup(edge => edge.From, edge => edge.To);
        var hops = new Dictionary<int, int> { [0] = 0 };
        var queue = new Queue<int>([0]);
        while (queue.TryDequeue(out int node))
        {
            foreach (int hearer in hearers[node].Where(hearer => hops.TryAdd(hearer, hops[node] + 1)))
            {
                queue.Enqueue(hearer);
            }
        }

        return hops;
    }

    /// <param name="graph">The links that are on; the others are drawn faintly.</param>
    public Html ToSvg(IReadOnlyList<Edge> graph, Func<int, OxyColor?> colourOf)
    {
        Dictionary<(int, int), double> weights = graph
            .DistinctBy(edge => (edge.From, edge.To))
            .ToDictionary(edge => (edge.From, edge.To), edge => edge.Weight);
        return Html.Of(
            $"""
            <svg class="graph" viewBox="0 0 {Width} {height}">{Links.Select(link =>
                Link(link.From, link.To, weights.TryGetValue(link, out double weight) ? weight : null)
            )}
            {places.Select(place =>
                Node(place.Key, place.Value, place.Key == 0 ? Palette.Leader : colourOf(place.Key) ?? Palette.Muted)
            )}</svg>
            """
        );
    }

    private void PlaceInColumns(List<int[]> columns)
    {
        for (int column = 0; column < columns.Count; column++)
        {
            for (int row = 0; row < columns[column].Length; row++)
            {
                places[columns[column][row]] = new ScreenPoint(
                    Width * (column + 0.5) / columns.Count,
                    (height / 2.0) + (RowHeight * (row - ((columns[column].Length - 1) / 2.0)))
                );
            }
        }
    }

    /// <summary>Each node straight after one that it hears, as far as can be, which keeps most links short.</summary>
    private List<int> BranchByBranch(Dictionary<int, int> hops)
    {
        ILookup<int, int> further = Links
            .Where(link => hops.TryGetValue(link.From, out int from) && hops[link.To] > from)
            .ToLookup(link => link.From, link => link.To);
        var order = new List<int>();
        var waiting = new Stack<int>([0]);
        while (waiting.TryPop(out int node))
        {
            if (!order.Contains(node))
            {
                order.Add(node);
                further[node].Reverse().ToList().ForEach(waiting.Push);
            }
        }

        return order;
    }

    private void PlaceOnRing(int[] nodes)
    {
        for (int i = 0; i < nodes.Length; i++)
        {
            (double sin, double cos) = Math.SinCos(Math.Tau * i / nodes.Length);
            places[nodes[i]] = new ScreenPoint((Width / 2.0) + (240 * sin), (height / 2.0) - (240 * cos));
        }
    }

    private Html Node(int id, ScreenPoint at, OxyColor colour) =>
        Html.Of(
            $"""
            <g class="node" data-id="{id}" transform="translate({at.X:0.#} {at.Y:0.#})"><circle r="{radius:0.#}" fill="{Palette.Css(
                colour
            )}"/><text y="{0.33 * radius:0.#}" font-size="{(id < 100 ? 0.95 : 0.7) * radius:0.#}">{id}</text></g>
            """
        );

    private Html Link(int from, int to, double? weight)
    {
        (ScreenPoint a, ScreenPoint b) = (places[from], places[to]);
        ScreenPoint bend = Bend(a, b, twoWay: Links.Contains((to, from)));
        ScreenVector leaving = Unit(bend - a),
            arriving = Unit(b - bend);
        double head = Math.Max(5, 0.6 * radius);
        ScreenPoint start = a + (leaving * radius),
            tip = b - (arriving * (radius + 1)),
            end = tip - (arriving * head);
        var wing = new ScreenVector(-arriving.Y * head / 2, arriving.X * head / 2);
        Html path = Html.Of($"M{start.X:0.#},{start.Y:0.#} Q{bend.X:0.#},{bend.Y:0.#} {end.X:0.#},{end.Y:0.#}");
        Html label =
            weight is null or 1 || ring
                ? Html.Empty
                : Html.Of(
                    $"""<text x="{(start.X + end.X + (2 * bend.X)) / 4:0.#}" y="{((start.Y + end.Y + (2 * bend.Y)) / 4) - 6:0.#}">{weight.Value:G3}</text>"""
                );
        return Html.Of(
            $"""
            <g class="link{(
                weight is null ? "" : " on"
            )}" data-link="{from}-{to}"><title>{from} → {to}</title><path d="{path}"/><polygon points="{tip.X:0.#},{tip.Y:0.#} {end.X
                + wing.X:0.#},{end.Y + wing.Y:0.#} {end.X - wing.X:0.#},{end.Y - wing.Y:0.#}"/>{label}</g>
            """
        );
    }

    /// <summary>
    /// A link's control point: it curves round the nodes in its way, and apart from the link that runs the other way.
    /// </summary>
    private ScreenPoint Bend(ScreenPoint a, ScreenPoint b, bool twoWay)
    {
        ScreenVector along = b - a;
        ScreenPoint middle = a + (along * 0.5);
        ScreenVector left = Unit(new ScreenVector(along.Y, -along.X));
        if (ring)
        {
            ScreenVector inwards = new ScreenPoint(Width / 2.0, height / 2.0) - middle;
            return middle
                + (Unit(inwards) * Math.Min(inwards.Length, 36 + (along.Length / 4)))
                + (left * (twoWay ? 12 : 0));
        }

        bool blocked = places.Values.Any(node =>
            !node.Equals(a)
            && !node.Equals(b)
            && (node - ScreenPointHelper.FindPointOnLine(node, a, b)).Length < radius + 2
        );
        return middle
            + (
                left
                * (
                    blocked ? Math.Min(95, 30 + (along.Length / 6))
                    : twoWay ? 16
                    : 0
                )
            );
    }

    private static ScreenVector Unit(ScreenVector vector) => vector.Length > 0 ? vector * (1 / vector.Length) : vector;
}
