using System.Text.Json;
using System.Text.Json.Serialization;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;

namespace Entrain.Lab.Bench;

internal enum BenchTarget
{
    Host,
    Nanoclr,
    Board,
}

/// <summary>One time in microseconds, over the rounds of a benchmark.</summary>
internal sealed record Timing(double Median, double P10, double P90)
{
    /// <summary>The longest time that a report may hold.</summary>
    public const float MostUs = 1e9f;

    [JsonIgnore]
    public bool IsPossible => 0 <= P10 && P10 <= Median && Median <= P90 && P90 <= MostUs;

    public static Timing Of(IEnumerable<double> samples)
    {
        double[] sorted = [.. samples.Order()];
        double At(double share) =>
            Math.Round(Math.Max(0, MathNet.Numerics.Statistics.SortedArrayStatistics.Quantile(sorted, share)), 4);
        return new Timing(At(0.5), At(0.1), At(0.9));
    }
}

/// <summary>
/// A board's own times for its steps in a run, in microseconds: with the drivers, the heartbeat and the button, and
/// with the caches as the other work left them.
/// </summary>
internal sealed record StepTimes(double P50, double P99, double Max)
{
    [JsonIgnore]
    public bool IsPossible => 0 <= P50 && P50 <= P99 && P99 <= Max && Max <= Timing.MostUs;
}

/// <summary>One board in a rehearsal at one rate.</summary>
/// <param name="LateShare">
/// Of the steps that were due, those that were missed or began a whole period late; 1 when the run broke down.
/// </param>
/// <param name="Fault">Why it broke down.</param>
internal sealed record SweepPoint(double RateHz, double LateShare, string? Fault = null)
{
    public const double MostLate = 0.01;

    /// <summary>Null when the board reported no step.</summary>
    public StepTimes? StepUs { get; init; }

    [JsonIgnore]
    public bool Holds => LateShare < MostLate;
}

/// <summary>One agent's figures.</summary>
/// <param name="Where">The runtime and the machine that every time here was measured on.</param>
/// <param name="Speedup">The textbook kernel's time over ours: the median of each round's ratio.</param>
/// <param name="TickShare">The whole tick's time over the textbook kernel's, likewise.</param>
/// <param name="TimesUs">By the keys of <see cref="BenchWording.Label"/>.</param>
internal sealed record AgentBench(
    int Id,
    string Where,
    double Speedup,
    double TickShare,
    IReadOnlyDictionary<string, Timing> TimesUs
)
{
    /// <summary>"straight-line" or "general".</summary>
    public string Kernel { get; init; } = "";

    /// <summary>In a large testbed: the agent of the same shape whose times these are.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? SameAs { get; init; }

    /// <summary>Reckoned with the ESP32's object sizes; not a measurement.</summary>
    public int HeapBytes { get; init; }

    /// <summary>Messages sent per second beyond exchange_hz; reckoned.</summary>
    public double ExtraMessagesPerS { get; init; }

    /// <summary>On a board that can tell: what was free with the design loaded.</summary>
    public int? FreeHeapBytes { get; init; }

    /// <summary>On a board: the highest rate of the sweep that held; null when none did.</summary>
    public double? MaxRateHz { get; init; }

    public IReadOnlyList<SweepPoint> Sweep { get; init; } = [];

    /// <summary>On a board: the <see cref="SweepPoint.StepUs"/> of the rate that is nearest to the file's.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public StepTimes? RunStepUs { get; init; }

    /// <summary>On nanoCLR.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public FirmwareResult? Firmware { get; init; }
}

/// <summary>What <c>bench --json</c> prints and <c>bench.json</c> holds.</summary>
internal sealed record BenchResult(int Format, string Name, BenchTarget On, IReadOnlyList<AgentBench> Agents)
{
    public const int PresentFormat = 1;
    public const string FileName = "bench.json";

    /// <param name="path">A saved result, or the folder that holds one.</param>
    /// <exception cref="InputException">It is not one.</exception>
    public static BenchResult Load(string path)
    {
        path = Directory.Exists(path) ? Path.Combine(path, FileName) : path;
        if (!File.Exists(path))
        {
            throw new InputException($"{path} does not exist");
        }

        try
        {
            // As text, since a shell may have redirected it in UTF-16.
            BenchResult? result = JsonSerializer.Deserialize<BenchResult>(File.ReadAllText(path), RunJson.Options);
            if (result is not { Format: PresentFormat, Agents.Count: > 0 } || result.Agents.Contains(null))
            {
                throw new InputException($"{path} is not a result of 'entrain bench' in format {PresentFormat}");
            }

            HashSet<int> ids = [];
            foreach (AgentBench agent in result.Agents)
            {
                if ((ids.Add(agent.Id) ? Damage(agent) : "appears twice") is string damage)
                {
                    throw new InputException($"{path} is damaged: agent {agent.Id} {damage}");
                }
            }

            return result;
        }
        catch (JsonException error)
        {
            throw new InputException(
                $"{path}:{error.LineNumber + 1}: not a result of 'entrain bench'; save one with --out or --json"
            );
        }
    }

    private static string? Damage(AgentBench agent) =>
        string.IsNullOrWhiteSpace(agent.Where) ? "does not say where it was measured"
        : agent.TimesUs.Count == 0 ? "has no times"
        : !agent.TimesUs.Values.All(time => time is { IsPossible: true })
            ? "has a time that is out of range, or a median outside its spread"
        : agent.RunStepUs is { IsPossible: false } ? "has a step's time that is out of range or out of order"
        : !agent.Sweep.All(point => point is { LateShare: >= 0 and <= 1 })
            ? "has a share of late steps that is out of range"
        : !new[] { agent.Speedup, agent.TickShare, agent.HeapBytes, agent.MaxRateHz ?? 0 }.All(figure =>
            figure >= 0 && double.IsFinite(figure)
        )
            ? "has a figure that is negative or not finite"
        : null;
}
