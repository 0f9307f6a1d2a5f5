using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Testbeds;

/// <summary>A testbed file, valid in shape and with its defaults filled in. Units are SI.</summary>
internal sealed record Testbed
{
    /// <summary>The file's name, for messages.</summary>
    public string File { get; init; } = "";

    /// <summary>The file's text, decoded.</summary>
    public string Text { get; init; } = "";

    /// <summary>What the reader accepted but the user should know.</summary>
    public IReadOnlyList<Problem> Warnings { get; init; } = [];

    /// <summary>The line of each key outside the agents and events, such as <c>exosystem.S</c>.</summary>
    public IReadOnlyDictionary<string, int> Lines { get; init; } = new Dictionary<string, int>();

    public string Name { get; init; } = "testbed";

    public double RateHz { get; init; } = 100;

    public double DurationS { get; init; } = 60;

    public long Seed { get; init; } = 1;

    /// <summary>The exosystem's matrix at t = 0, known to node 0 alone.</summary>
    public required Matrix<double> S { get; init; }

    public required Vector<double> W0 { get; init; }

    /// <summary>One per tone, in rising order. They may overlap.</summary>
    public required IReadOnlyList<Band> Bands { get; init; }

    /// <summary>Whether the reference has a polynomial, of which a constant is the simplest.</summary>
    public bool Constant { get; init; }

    /// <summary>That polynomial's degree.</summary>
    public int Degree { get; init; }

    /// <summary>False for the paper's law as written, which jumps with its estimates.</summary>
    public bool Easing { get; init; } = true;

    public required NetworkSpec Network { get; init; }

    public RunSpec Run { get; init; } = new();

    /// <summary>In order of time.</summary>
    public IReadOnlyList<TestbedEvent> Events { get; init; } = [];

    /// <summary>In the file's order.</summary>
    public required IReadOnlyList<AgentSpec> Agents { get; init; }

    /// <summary>Node 0's board, as an agent with the id 0 and no plant; null when the host leads.</summary>
    public AgentSpec? Leader { get; init; }

    /// <summary>
    /// Whether node 0 reads a sensor. <see cref="S"/> and its events are then only the simulated shaft.
    /// </summary>
    public bool MeasuresShaft => Leader?.Rig.Sensors[0].IsIdeal == false;

    /// <summary>Whether a user can change the reference during a run: the host's, or a virtual shaft.</summary>
    public bool CanChangeLeader => Leader is null || (MeasuresShaft && Leader.Virtual);

    /// <summary>All that need a board: the agents, then the leader.</summary>
    public IReadOnlyList<AgentSpec> Nodes => Leader is null ? Agents : [.. Agents, Leader];

    /// <summary>The step's length as boards hold it: microseconds with 16 fraction bits.</summary>
    public long PeriodQ => (long)Math.Round(65536e6 / RateHz);

    /// <summary>The number of steps, the first of which is at t = 0.</summary>
    public int Steps => (int)Math.Max(1, Math.Round(DurationS * RateHz));

    /// <summary>A board records one step in this many.</summary>
    public int StepsPerSample => (int)Math.Clamp(Math.Ceiling((RateHz / Run.TelemetryHz) - 1e-9), 1, int.MaxValue);
}

/// <summary>The frequencies, in rad/s, that one tone may have.</summary>
internal readonly record struct Band(double Low, double High)
{
    public double Middle => (Low + High) / 2;

    /// <summary>Whether the tone's roots are doubled, as for t sin t.</summary>
    public bool Doubled { get; init; }

    public bool Overlaps(Band other) => Low <= other.High && other.Low <= High;
}

/// <summary>The <c>[run]</c> table.</summary>
internal sealed record RunSpec
{
    /// <summary>How long a board keeps driving without word from the host.</summary>
    public double LeaseS { get; init; } = 5;

    /// <summary>Whether a board that rebooted is configured and started again.</summary>
    public bool Rejoin { get; init; }

    /// <summary>Whether that holds even for one whose encoder then counts from wherever the shaft stands.</summary>
    public bool AcceptNewZero { get; init; }

    /// <summary>The most samples a board records per second; at a higher rate it records every k-th step.</summary>
    public double TelemetryHz { get; init; } = 100;

    /// <summary>Telemetry messages per second.</summary>
    public double BatchHz { get; init; } = 2;

    /// <summary>The largest final error that counts as regulated, when the file states one.</summary>
    public double? Tolerance { get; init; }
}
