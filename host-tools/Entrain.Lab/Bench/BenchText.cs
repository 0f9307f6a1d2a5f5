using System.Globalization;
using Entrain.Reporting.Recording;

namespace Entrain.Lab.Bench;

/// <summary>A table of text, which the terminal and the page both show.</summary>
internal sealed record BenchTable(string Title, string[] Headings, IReadOnlyList<string[]> Rows);

/// <summary>The words for a benchmark's figures.</summary>
internal static class BenchText
{
    private const int MostAgentsShown = 12;

    public static string Caveats(BenchResult result) =>
        "The summary's heap and messages are reckoned from the design, the heap with the ESP32's object sizes; "
        + "neither is a measurement."
        + (
            result.On != BenchTarget.Board
            && result.Agents.Any(agent => agent.TimesUs.Keys.Any(key => char.IsDigit(key[^1])))
                ? " Drivers ran on pins that do nothing."
                : ""
        )
        + (
            result.Agents.Any(agent => agent.TimesUs.ContainsKey("heartbeat"))
                ? " The heartbeat's pin stayed low; the rehearsals toggled the LED's in its place."
                : ""
        );

    public static string Label(string key) =>
        key switch
        {
            "baseline" => "textbook kernel",
            "tick" => "whole tick",
            "schedule" => "schedule update",
            "encode" => "encoding a state",
            "handle" => "handling a state",
            "learn" => "the same, learning",
            "clock" => "reading the clock",
            "heartbeat" => "heartbeat, held low",
            "button" => "stop button",
            "publish" => "publishing",
            "collection" => "a collection's pause",
            ['d', 'r', 'i', 'v', 'e', char number] => $"writing drive {number}",
            ['s', 'e', 'n', 's', 'o', 'r', char number] => $"reading sensor {number}",
            _ => key,
        };

    /// <summary>The places take turns, so that virtual boards never crowd out a real one.</summary>
    public static IEnumerable<AgentBench> Shown(BenchResult result) =>
        result
            .Agents.Index()
            .Where(each => each.Item.SameAs is null)
            .GroupBy(each => each.Item.Where)
            .SelectMany(place => place.Select((each, turn) => (each.Index, Agent: each.Item, Turn: turn)))
            .OrderBy(each => each.Turn)
            .Take(MostAgentsShown)
            .OrderBy(each => each.Index)
            .Select(each => each.Agent);

    /// <summary>A pair in which both sides only repeat another agent's times is left out.</summary>
    public static IEnumerable<AgentComparison> Shown(BenchComparison comparison) =>
        comparison
            .Agents.Where(agent => agent.Before.SameAs is null || agent.After.SameAs is null)
            .DefaultIfEmpty(comparison.Agents[0])
            .Take(MostAgentsShown);

    public static IEnumerable<string> Caveats(BenchComparison comparison) =>
        Shown(comparison).Count() < comparison.Agents.Count
            ? comparison.Warnings.Append($"--json gives all {RunText.Count(comparison.Agents.Count, "agent")}.")
            : comparison.Warnings;

    public static string Title(AgentBench agent) =>
        $"Agent {agent.Id}, {agent.Kernel} kernel, measured on {agent.Where}";

    public static BenchTable Times(AgentBench agent) =>
        new(
            Title(agent),
            ["", "median (us)", "10 % to 90 %"],
            [
                .. agent.TimesUs.Select(time =>
                    new[]
                    {
                        Label(time.Key),
                        Digits(time.Value.Median),
                        $"{Digits(time.Value.P10)} to {Digits(time.Value.P90)}",
                    }
                ),
            ]
        );

    public static BenchTable Summary(BenchResult result)
    {
        int columns = result.On == BenchTarget.Board ? 8 : 5;
        string[] headings =
        [
            "agent",
            "speed-up",
            "tick / textbook",
            "heap (B)",
            "extra messages/s",
            "free heap (B)",
            "step in a run (us)",
            "highest rate (Hz)",
        ];
        string more = Shown(result).Count() < result.Agents.Count ? $"; {FileNameHasAll(result)}" : "";
        return new BenchTable(
            $"Summary of {result.Name}, measured on {Places(result)}{more}",
            headings[..columns],
            [
                .. Shown(result)
                    .Select(agent =>
                        new[]
                        {
                            $"{agent.Id}",
                            $"{Digits(agent.Speedup)}x",
                            Percent(agent.TickShare),
                            RunText.Count(agent.HeapBytes),
                            RunText.Number(agent.ExtraMessagesPerS),
                            agent.FreeHeapBytes is int free ? RunText.Count(free) : RunText.None,
                            agent.RunStepUs is { } step
                                ? $"{Digits(step.P50)}; 99 % in {Digits(step.P99)}"
                                : RunText.None,
                            HighestRate(agent),
                        }[..columns]
                    ),
            ]
        );
    }

    public static BenchTable Sweep(BenchResult result) =>
        new(
            $"Late steps under the testbed's own messages, drives off, measured on {Places(result)}",
            ["rate (Hz)", .. Shown(result).Select(agent => $"agent {agent.Id}")],
            [
                .. result
                    .Agents[0]
                    .Sweep.Select(
                        string[] (first, index) =>
                            [
                                Rate(first.RateHz),
                                .. Shown(result)
                                    .Select(agent => agent.Sweep[index].Fault ?? Percent(agent.Sweep[index].LateShare)),
                            ]
                    ),
            ]
        );

    public static BenchTable Comparison(AgentComparison agent) =>
        new(
            $"Agent {agent.Id}: before on {Source(agent.Before)}; after on {Source(agent.After)}",
            ["", "before", "after", "after / before", ""],
            [
                .. agent.Ratios.Select(ratio =>
                    new[]
                    {
                        $"{Label(ratio.Key)} (us)",
                        Digits(agent.Before.TimesUs[ratio.Key].Median),
                        Digits(agent.After.TimesUs[ratio.Key].Median),
                        ratio.Value is double value ? Digits(value) : RunText.None,
                        Change(agent.Before.TimesUs[ratio.Key], agent.After.TimesUs[ratio.Key]),
                    }
                ),
                Pair("speed-up", agent, each => $"{Digits(each.Speedup)}x"),
                Pair("tick / textbook", agent, each => Percent(each.TickShare)),
                Pair("heap, reckoned (B)", agent, each => RunText.Count(each.HeapBytes)),
                .. agent.Before.Sweep.Count + agent.After.Sweep.Count > 0
                    ? new[] { Pair("highest rate (Hz)", agent, HighestRate) }
                    : [],
            ]
        );

    /// <summary>Three significant digits, without an exponent.</summary>
    public static string Digits(double value) =>
        value.ToString(
            value switch
            {
                >= 100 => "0",
                >= 10 => "0.0",
                >= 1 => "0.00",
                >= 0.1 => "0.000",
                _ => "0.0000",
            },
            CultureInfo.InvariantCulture
        );

    /// <summary>Where there are several, each comes with its agents.</summary>
    private static string Places(BenchResult result)
    {
        IGrouping<string, int>[] places = [.. Shown(result).GroupBy(agent => agent.Where, agent => agent.Id)];
        return places is [var only]
            ? only.Key
            : string.Join(
                "; ",
                places.Select(place =>
                    $"{place.Key}, for agent{(place.Count() > 1 ? "s" : "")} {string.Join(", ", place)}"
                )
            );
    }

    private static string Source(AgentBench agent) =>
        agent.Where + (agent.SameAs is int like ? $", with the times of agent {like}" : "");

    private static string Change(Timing before, Timing after) =>
        after.P90 < before.P10 ? "faster"
        : after.P10 > before.P90 ? "slower"
        : "within the spread";

    private static string[] Pair(string label, AgentComparison agent, Func<AgentBench, string> text) =>
        [label, text(agent.Before), text(agent.After), "", ""];

    private static string FileNameHasAll(BenchResult result) =>
        $"{BenchResult.FileName} has all {RunText.Count(result.Agents.Count, "agent")}";

    private static string HighestRate(AgentBench agent)
    {
        if (agent.Sweep is not [.., SweepPoint last])
        {
            return RunText.None;
        }

        string highest = agent.MaxRateHz is double rate ? Rate(rate) + (last.Holds ? " or more" : "") : "none held";
        return last.Fault is null ? highest : $"{highest}; broke down at {Rate(last.RateHz)} ({last.Fault})";
    }

    private static string Rate(double rateHz) => rateHz.ToString("0.###", CultureInfo.InvariantCulture);

    public static string Percent(double share) =>
        (100 * share).ToString(share < 0.1 ? "0.##" : "0", CultureInfo.InvariantCulture) + " %";
}
