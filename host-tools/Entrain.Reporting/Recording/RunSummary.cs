using System.Text.Json.Serialization;
using Entrain.Leader.Outcomes;

namespace Entrain.Reporting.Recording;

internal enum RunKind
{
    Simulation,
    Live,
}

internal enum RunEnding
{
    /// <summary>It ran for its planned duration.</summary>
    Complete,

    /// <summary>It was stopped, by the user or by faults, and closed in order.</summary>
    Early,

    /// <summary>
    /// The host never closed it, or samples have been lost since: the summary was made from what the folder holds.
    /// </summary>
    Partial,
}

internal enum Verdict
{
    [JsonStringEnumMemberName("regulated")]
    Regulated,

    [JsonStringEnumMemberName("not regulated")]
    NotRegulated,

    /// <summary>The recorded error passes, but the record cannot show that the true one does.</summary>
    [JsonStringEnumMemberName("unconfirmed")]
    Unconfirmed,

    /// <summary>Its run was cut short, through no fault of its own, before it was regulated.</summary>
    [JsonStringEnumMemberName("unfinished")]
    Unfinished,

    [JsonStringEnumMemberName("diverged")]
    Diverged,

    [JsonStringEnumMemberName("fault")]
    Fault,

    [JsonStringEnumMemberName("lost")]
    Lost,

    [JsonStringEnumMemberName("no data")]
    NoData,
}

/// <summary>What <c>summary.json</c> holds.</summary>
internal sealed record RunSummary
{
    public int Format { get; init; } = RunFolder.Format;

    public required string Name { get; init; }

    public RunKind Kind { get; init; }

    public RunEnding Ending { get; init; }

    /// <summary>Whether the command that made the run exits with 1.</summary>
    public bool Failed => Agents.Any(agent => agent.Failed) || Log.Any(note => note.IsFailure);

    /// <summary>As planned.</summary>
    public double DurationS { get; init; }

    /// <summary>The time of the last sample.</summary>
    public double RecordedS { get; init; }

    public double RateHz { get; init; }

    public double? Tolerance { get; init; }

    /// <summary>In the testbed's order.</summary>
    public required IReadOnlyList<AgentSummary> Agents { get; init; }

    /// <summary>What node 0's board last said of itself, if it has one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public AgentOutcome? Leader { get; init; }

    public IReadOnlyList<RunNote> Log { get; init; } = [];

    /// <summary>Where the report is. It is not stored, so that a run's files do not depend on their place.</summary>
    [JsonIgnore]
    public string ReportPath { get; init; } = "";

    /// <summary>The agents that most need a look first.</summary>
    public IEnumerable<AgentSummary> WorstFirst() =>
        Agents
            .OrderByDescending(agent => agent.Failed)
            .ThenBy(agent => agent.Verdict == Verdict.Regulated)
            .ThenBy(agent => agent.Remarks.Count == 0)
            .ThenByDescending(agent => agent.FinalError is double.NaN ? double.PositiveInfinity : agent.FinalError);
}

/// <summary>One agent's verdict and figures. The figures are null when it has no samples.</summary>
internal sealed record AgentSummary
{
    public int Id { get; init; }

    public Verdict Verdict { get; init; }

    public string Reason { get; init; } = "";

    /// <summary>The parts of the reason that must be told even of a regulated agent.</summary>
    public IReadOnlyList<string> Remarks { get; init; } = [];

    public bool Failed { get; init; }

    /// <summary>The largest |z| in the last tenth.</summary>
    public double? FinalError { get; init; }

    /// <summary>The RMS of z in the last tenth; of several outputs, the largest.</summary>
    public double? RmsError { get; init; }

    /// <summary>The largest |z| in the whole run.</summary>
    public double? PeakError { get; init; }

    /// <summary>The largest |u| in the whole run.</summary>
    public double? PeakU { get; init; }

    /// <summary>In a live run, the most that the clock's bound could add to |z| unseen.</summary>
    public double? HiddenError { get; init; }

    /// <summary>The last tenth, as [from, to].</summary>
    public double[]? WindowS { get; init; }

    /// <summary>Half the swing of the reference's moving part at the end; of several outputs, the largest.</summary>
    public double? Amplitude { get; init; }

    /// <summary>
    /// From when |z| stayed within <see cref="SettlingBand"/>; null if it left the band in the last tenth.
    /// </summary>
    public double? SettlingS { get; init; }

    public double? SettlingBand { get; init; }

    /// <summary>The last estimate of each tone in rad/s.</summary>
    public double[] Beta { get; init; } = [];

    public long Samples { get; init; }

    /// <summary>Their share of those that were due; null in an earlier release's summary.</summary>
    public double? Coverage { get; init; }

    /// <summary>What its node last said of itself; null when the folder has no word of it.</summary>
    public AgentOutcome? Node { get; init; }
}
