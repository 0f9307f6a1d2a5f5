using System.Text.Json;
using System.Text.Json.Serialization;
using Entrain.Node;
using Entrain.Testbeds;

namespace Entrain.Leader.Outcomes;

/// <summary>What a simulated or live run knows beyond its samples.</summary>
/// <param name="Agents">In the testbed's order.</param>
/// <param name="Log">What happened, in order of time.</param>
internal sealed record RunOutcome(IReadOnlyList<AgentOutcome> Agents, IReadOnlyList<RunNote> Log)
{
    /// <summary>Node 0's board, if it has one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public AgentOutcome? Leader { get; init; }
}

/// <summary>An event, a user's action or a board's change of state.</summary>
/// <param name="Kind">A short fixed word, such as <c>retune</c>, <c>fault</c> or <c>cut</c>.</param>
internal sealed record RunNote(double AtS, string Kind, string Text)
{
    /// <summary>The kind for a board that could not be started.</summary>
    public const string Refused = "refused";

    /// <summary>The kind for a board that did not answer the stop.</summary>
    public const string Silent = "silent";

    /// <summary>The kind for a board that takes part without a feature that the run would use.</summary>
    public const string OlderFirmware = "older-firmware";

    /// <summary>The kind for two boards that answer to one name.</summary>
    public const string Clash = "name-clash";

    /// <summary>The kind for a link that the user cut.</summary>
    public const string Cut = "cut";

    /// <summary>The kind for a time in which the host stood still.</summary>
    public const string Paused = "paused";

    /// <summary>The kind for what a leader makes of its shaft.</summary>
    public const string Shaft = "shaft";

    /// <summary>The kind for a leader's board that left the run.</summary>
    public const string LeaderLost = "leader-lost";

    /// <summary>Whether it fails the run, however well the agents did.</summary>
    [JsonIgnore]
    public bool IsFailure => Kind is Refused or Silent or Clash or LeaderLost;

    /// <summary>When the leader changed: its S from then on, by rows.</summary>
    public double[]? S { get; init; }

    /// <summary>When the leader changed: its w at that instant.</summary>
    public double[]? W { get; init; }

    /// <summary>When a link was cut or restored: its two nodes, from and to.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int[]? Link { get; init; }

    /// <summary>When the host was paused: for how long.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double? ForS { get; init; }

    /// <param name="whom">What follows the fault's name.</param>
    public static RunNote Of(FaultEvent fault, string whom) =>
        new(fault.AtS, "event", JsonNamingPolicy.KebabCaseLower.ConvertName(fault.Kind.ToString()) + whom);
}

/// <summary>Where an agent's code ran, and so what its timing figures mean.</summary>
internal enum Platform
{
    Simulated,
    Virtual,
    Board,
}

/// <summary>How one agent fared.</summary>
internal sealed record AgentOutcome(int Id, string Board, Platform Platform)
{
    /// <summary>False when the board was last known to be off the broker.</summary>
    public bool Online { get; init; } = true;

    /// <summary>Whether a second board answered to its name, so that nothing heard under it can be trusted.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool NameClash { get; init; }

    public NodeState State { get; init; }

    public StopCause Cause { get; init; }

    /// <summary>When it stopped, if it has.</summary>
    public double? StoppedAtS { get; init; }

    /// <summary>When it rebooted, if it then rejoined with an encoder that had lost its zero.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double? NewZeroAtS { get; init; }

    public long Steps { get; init; }

    /// <summary>Steps that began a whole period late or more.</summary>
    public long Overruns { get; init; }

    /// <summary>Steps in which an input was at its limit.</summary>
    public long LimitedSteps { get; init; }

    /// <summary>Neighbours' states received.</summary>
    public long StatesHeard { get; init; }

    /// <summary>Neighbours' states that never came.</summary>
    public long StatesMissed { get; init; }

    /// <summary>Messages that were malformed or not meant for this run.</summary>
    public long BadMessages { get; init; }

    /// <summary>Encoder readings rejected as impossible.</summary>
    public long RejectedReadings { get; init; }

    /// <summary>Telemetry messages that never reached the host.</summary>
    public long Gaps { get; init; }

    /// <summary>Whether a frequency estimate is outside its band now.</summary>
    public bool OutOfBand { get; init; }

    /// <summary>Whether one has been at any time in the run.</summary>
    public bool WasOutOfBand { get; init; }

    /// <summary>In a simulation in which its work took time.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SimulatedTiming? Timing { get; init; }

    /// <summary>Null in a simulation in which a step takes no time.</summary>
    public Percentiles? StepTime { get; init; }

    public Percentiles? Lateness { get; init; }

    public Percentiles? MessageAge { get; init; }

    /// <summary>In simulation the true error of the board's clock; live, the fit's own standard error.</summary>
    public double? ClockErrorS { get; init; }

    /// <summary>Half the fastest round trip: the most that an uneven link can add to the clock error unseen.</summary>
    public double? ClockBoundS { get; init; }

    /// <summary>
    /// The clock's true error in a live run, which only a virtual board in the host's process can tell.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double? ClockOffsetS { get; init; }
}

internal enum TimingSource
{
    Estimated,
    Measured,
}

/// <summary>Where a simulated board's costs came from, and what they came to.</summary>
/// <param name="On">What they were estimated for, or measured on.</param>
/// <param name="Load">The share of its run that the processor worked.</param>
internal sealed record SimulatedTiming(TimingSource Source, string On, double Load);

/// <summary>A distribution of times, in seconds.</summary>
internal sealed record Percentiles(double P50, double P99, double Max);
