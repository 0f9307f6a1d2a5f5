using System.Globalization;
using System.Text;
using System.Text.Json;
using Entrain.Leader;
using Entrain.Node;
using Entrain.Testbeds;

namespace Entrain.Lab.Bench;

/// <summary>What a part of the firmware takes in a second of a run.</summary>
/// <param name="BytesPerS">Null where this nanoCLR did not let allocation be followed.</param>
internal sealed record PartCost(double UsPerS, double? BytesPerS);

/// <summary>What a whole firmware takes in a second of a settled run, on nanoCLR for a PC.</summary>
/// <param name="MessagesInPerS">MQTT packets of every kind, the broker's answers included.</param>
/// <param name="BlockBytes">The unit of this nanoCLR's heap, which is 12 on an ESP32.</param>
/// <param name="Parts">By <see cref="FirmwarePart"/>.</param>
internal sealed record FirmwareCost(
    double UsPerS,
    double? BytesPerS,
    double MessagesInPerS,
    double MessagesOutPerS,
    int BlockBytes,
    IReadOnlyDictionary<string, PartCost> Parts
)
{
    /// <summary>
    /// Every round does the same work in the same second, so each second's least time is taken: the PC can only add to
    /// it.
    /// </summary>
    /// <param name="rounds">What the stand-ins' Host printed in each.</param>
    /// <exception cref="InputException">The firmware did not stay in its run.</exception>
    public static FirmwareCost Of(IReadOnlyList<IReadOnlyList<string>> rounds)
    {
        long[][][] seconds = [.. rounds.Select(Seconds)];
        double Least(int column) =>
            Enumerable.Range(0, seconds[0].Length).Average(second => seconds.Min(round => round[second][column]));
        int block = int.Parse(After("block ", rounds[0]).Single(), CultureInfo.InvariantCulture);

        // A line has the messages in and out, and then each part's nanoseconds and bytes.
        PartCost Cost(int part)
        {
            long[] bytes = [.. seconds[0].Select(second => second[(2 * part) + 1]).TakeWhile(each => each >= 0)];
            return new PartCost(
                Math.Round(Least(2 * part) / 1000, 1),
                bytes.Length == 0 || block is not (>= 12 and <= 64) ? null : Math.Round(bytes.Average())
            );
        }

        Dictionary<string, PartCost> parts = Enum.GetValues<FirmwarePart>()
            .Where(part => part != FirmwarePart.None)
            .ToDictionary(part => JsonNamingPolicy.SnakeCaseLower.ConvertName($"{part}"), part => Cost((int)part));
        return new FirmwareCost(
            Math.Round(parts.Values.Sum(part => part.UsPerS), 1),
            parts.Values.All(part => part.BytesPerS is not null) ? parts.Values.Sum(part => part.BytesPerS) : null,
            seconds[0].Average(second => second[0]),
            seconds[0].Average(second => second[1]),
            block,
            parts
        );
    }

    private static long[][] Seconds(IReadOnlyList<string> printed)
    {
        BoardStatus? status = After("status ", printed)
            .Select(text => BoardStatus.Parse(Encoding.UTF8.GetBytes(text)))
            .LastOrDefault();
        return status?.State == NodeState.Running
            ? [.. After("second ", printed).Select(line => Array.ConvertAll(line.Split(' '), long.Parse))]
            : throw new InputException(
                "the whole firmware did not stay in its run on nanoCLR: "
                    + (
                        status is null
                            ? $"its last words were '{(printed.Count > 0 ? printed[^1] : "")}'"
                            : $"its state is {status.StateName}, with the cause {status.CauseName} {status.Detail}".TrimEnd()
                    )
            );
    }

    private static IEnumerable<string> After(string start, IEnumerable<string> lines) =>
        lines.Where(line => line.StartsWith(start, StringComparison.Ordinal)).Select(line => line[start.Length..]);
}

/// <summary>The whole firmware as one agent's board. It has one of a cost, a reason to skip and a failure.</summary>
internal sealed record FirmwareResult
{
    public FirmwareCost? Cost { get; init; }

    /// <summary>Another firmware, measured in turns with this one.</summary>
    public FirmwareCost? Beside { get; init; }

    /// <summary>Why it could not be tried.</summary>
    public string? Skipped { get; init; }

    /// <summary>Why the attempt gave no figures.</summary>
    public string? Failed { get; init; }
}
