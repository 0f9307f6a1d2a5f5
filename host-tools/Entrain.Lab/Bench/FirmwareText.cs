using Entrain.Reporting.Recording;
using static Entrain.Lab.Bench.BenchText;

namespace Entrain.Lab.Bench;

/// <summary>The words for the whole firmware's figures.</summary>
internal static class FirmwareText
{
    private const int BoardBlockBytes = 12;

    /// <summary>One for each agent that was measured.</summary>
    public static IEnumerable<BenchTable> Tables(BenchResult result) =>
        result.Agents.Where(agent => agent.Firmware?.Cost is not null).Select(Table);

    /// <summary>Why agents have no table, with those of one reason together.</summary>
    public static IEnumerable<string> Absences(BenchResult result) =>
        result
            .Agents.Where(agent => agent.Firmware is { Cost: null })
            .GroupBy(
                agent =>
                    agent.Firmware!.Failed is string failed ? ("Failed", failed) : ("Skipped", agent.Firmware.Skipped),
                agent => agent.Id
            )
            .Select(same =>
                $"{same.Key.Item1}: the whole firmware for {Testbeds.Text.Phrases.Agents([.. same])}: {same.Key.Item2}."
            );

    private static BenchTable Table(AgentBench agent)
    {
        (FirmwareCost ours, FirmwareCost? other) = (agent.Firmware!.Cost!, agent.Firmware.Beside);
        string[] Row(string label, Func<FirmwareCost, double?> figure) =>
            other is null
                ? [label, Show(figure(ours))]
                : [label, Show(figure(ours)), Show(figure(other)), Ratio(figure(ours), figure(other))];
        IEnumerable<string[]> Parts(Func<PartCost, double?> figure) =>
            ours.Parts.Keys.Select(part => Row("of which " + Label(part), cost => figure(cost.Parts[part])));

        string objects =
            ours.BlockBytes == BoardBlockBytes
                ? ""
                : $", whose heap blocks have {ours.BlockBytes} bytes where an ESP32's have {BoardBlockBytes}";
        return new BenchTable(
            $"The whole firmware as agent {agent.Id}, in a second of a settled run, measured on {agent.Where}{objects}",
            other is null ? ["", "this firmware"] : ["", "this firmware", "the one beside it", "this over that"],
            [
                Row("processor time (us)", cost => cost.UsPerS),
                .. Parts(part => part.UsPerS),
                Row("allocated (B)", cost => cost.BytesPerS),
                .. Parts(part => part.BytesPerS),
                Row("messages", cost => cost.MessagesInPerS + cost.MessagesOutPerS),
                Row("of which received", cost => cost.MessagesInPerS),
            ]
        );
    }

    private static string Label(string part) =>
        part switch
        {
            "step" => "steps, with drivers",
            "node" => "the node's messages and chores",
            "mqtt" => "the MQTT client",
            "watch" => "the watching threads",
            _ => part,
        };

    private static string Show(double? figure) =>
        figure switch
        {
            null => RunText.None,
            0 => "0",
            double value => Digits(value),
        };

    private static string Ratio(double? ours, double? other) =>
        ours is double over && other is double under and > 0 ? Percent(over / under) : RunText.None;
}
