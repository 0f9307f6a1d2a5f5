using System.Globalization;
using System.Text.RegularExpressions;
using Entrain.Testbeds.Text;
using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Reading;

/// <summary>Reads <c>[network]</c>.</summary>
internal static partial class NetworkReader
{
    private const double UsualExchangeHz = 10;
    private const double MessagesPerDwell = 5;

    /// <param name="ids">The agents' ids, or null when some could not be read.</param>
    public static NetworkSpec Read(TableReader table, double rateHz, IReadOnlySet<int>? ids)
    {
        Field graphs = table["graphs"].Required("lists of edges \"j->i\" (i hears j), such as [[\"0->1\", \"1->2\"]]");

        // A flat list of edges is a single graph.
        IEnumerable<Field> lists = graphs.Items.Any(item => item.Value is TomlList) ? graphs.Items : [graphs];
        var network = new NetworkSpec { Graphs = [.. lists.Select(list => ReadGraph(list, ids))] };
        double[] dwellsS = ReadDwells(table["dwell_s"], network.Graphs.Count) ?? [network.DwellS];
        double dwellS = dwellsS.Min();
        if (network.Graphs.Count == 1 && dwellS != network.DwellS)
        {
            table["dwell_s"].Warn("has no effect, since there is only one graph");
        }

        network = network with
        {
            DwellS = dwellS,
            UnevenDwellsS = dwellsS.Max() > dwellS ? dwellsS : null,
            ExchangeHz = ReadExchange(
                table["exchange_hz"],
                rateHz,
                network.Graphs.Count > 1 ? dwellS : double.PositiveInfinity
            ),
            Gain = table["gain"].Number(Bounds.Positive) ?? network.Gain,
            AgeCompensation = table["age_compensation"].Flag() ?? network.AgeCompensation,
            Periodic = table["periodic"].Flag() ?? network.Periodic,
            ClockHz = table["clock_hz"].Number(new Bounds(0.1, 1000)) ?? network.ClockHz,
            Simulated = ReadLink(table["simulated"].Table()),
        };
        table.RefuseUnknownKeys();
        return network;
    }

    private static double[]? ReadDwells(Field field, int graphs)
    {
        var bounds = new Bounds(0.001, 1e8);
        return field.Value is TomlList or TomlText { Value: ['[', ..] } ? field.Vector(graphs, "graph", bounds)
            : field.Number(bounds) is double dwellS ? [dwellS]
            : null;
    }

    private static double ReadExchange(Field field, double rateHz, double dwellS)
    {
        double? given = field.Number(new Bounds(0.001, Bounds.Largest));
        if (given > rateHz)
        {
            field.Warn($"a board sends at most one state a step, so {Bounds.Show(rateHz)} Hz is used");
        }

        double exchangeHz = Math.Min(rateHz, given ?? Math.Max(UsualExchangeHz, MessagesPerDwell / dwellS));
        if (exchangeHz * dwellS < 1)
        {
            field.Warn(
                $"at {Bounds.Show(exchangeHz)} Hz a graph's dwell of {Bounds.Show(dwellS)} s may pass without a "
                    + "message; raise this or dwell_s"
            );
        }

        return exchangeHz;
    }

    private static SimulatedLink ReadLink(TableReader table)
    {
        Interval delayS = ReadDelay(table["delay_ms"]);
        var link = new SimulatedLink(
            delayS.Low,
            delayS.High,
            table["loss"].Number(new Bounds(0, 1)) ?? 0,
            table["drift_ppm"].Number(new Bounds(0, 10_000)) ?? 0
        )
        {
            DownS = ReadDelay(table["delay_down_ms"]),
            UpS = ReadDelay(table["delay_up_ms"]),
        };
        table.RefuseUnknownKeys();
        return link;
    }

    private static Interval ReadDelay(Field delay)
    {
        double[] delayMs = delay.Vector(null, "end", new Bounds(0, 60_000)) ?? [0];
        if (delayMs.Length is not (1 or 2) || delayMs[0] > delayMs[^1])
        {
            delay.Error("must be [low, high] or one number");
            delayMs = [0];
        }

        return new Interval(delayMs[0] / 1000, delayMs[^1] / 1000);
    }

    private static List<Edge> ReadGraph(Field list, IReadOnlySet<int>? ids)
    {
        var edges = new List<Edge>();
        var weights = new Dictionary<(int, int), double>();
        foreach (Field item in list.Items)
        {
            foreach (Edge edge in item.Value is TomlTable ? ReadTable(item.Table()) : ReadArrow(item))
            {
                if (Refuse(edge, ids) is { } cause)
                {
                    item.Error($"edge {edge.From}->{edge.To}: {cause}");
                }
                else if (weights.TryAdd((edge.From, edge.To), edge.Weight))
                {
                    edges.Add(edge);
                }
                else if (weights[(edge.From, edge.To)] != edge.Weight)
                {
                    item.Error($"edge {edge.From}->{edge.To} has two weights in one graph");
                }
                else
                {
                    item.Warn($"edge {edge.From}->{edge.To} is listed twice in one graph, and counts once");
                }
            }
        }

        return edges;
    }

    private static string? Refuse(Edge edge, IReadOnlySet<int>? ids) =>
        edge.To == 0 ? "node 0 is the reference and hears nobody; \"j->i\" means that i hears j"
        : edge.From == edge.To ? "an agent cannot hear itself"
        : ids is not null && edge.From != 0 && !ids.Contains(edge.From) ? $"there is no agent {edge.From}"
        : ids is not null && !ids.Contains(edge.To) ? $"there is no agent {edge.To}"
        : Bounds.Positive.Refuse(edge.Weight) is { } cause ? $"its weight {cause}"
        : null;

    private static Edge[] ReadTable(TableReader table)
    {
        int? from = table["from"].Required("the node that is heard").Whole(0, int.MaxValue);
        int? to = table["to"].Required("the agent that hears it").Whole(0, int.MaxValue);
        double weight = table["weight"].Number(Bounds.Any) ?? 1;
        table.RefuseUnknownKeys();
        return from is null || to is null ? [] : [new Edge(from.Value, to.Value, weight)];
    }

    private static Edge[] ReadArrow(Field item)
    {
        Match parts = Arrow().Match(item.Value is TomlText text ? TextDecoder.Plain(text.Value) : "");
        double weight = 1;
        if (
            !int.TryParse(parts.Groups["left"].ValueSpan, CultureInfo.InvariantCulture, out int left)
            || !int.TryParse(parts.Groups["right"].ValueSpan, CultureInfo.InvariantCulture, out int right)
            || (parts.Groups["weight"].Success && !NumberText.TryParse(parts.Groups["weight"].Value, out weight))
        )
        {
            return item.Expected<Edge[]>("edges such as \"0->1\" (1 hears 0) or, with a weight, \"0->1:2.5\"") ?? [];
        }

        Edge forth = new(left, right, weight);
        Edge back = new(right, left, weight);
        return parts.Groups["both"].Success ? [forth, back]
            : parts.Groups["back"].Success ? [back]
            : [forth];
    }

    [GeneratedRegex(
        @"^\s*(?<left>[0-9]+)\s*(?:(?<both><-+>|[↔⟷⇄])|(?<back><-+|[←⟵])|-+\s?>|=>|[→⟶⇒⟹➔➝➞⇨↦⭢])\s*(?<right>[0-9]+)\s*(?::(?<weight>.*))?$"
    )]
    private static partial Regex Arrow();
}
