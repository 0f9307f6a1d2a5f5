using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Testbeds;

/// <summary>An <c>[[event]]</c>.</summary>
internal abstract record TestbedEvent(double AtS)
{
    public int Line { get; init; }
}

/// <summary>The leader takes a new S; w carries on from where it was.</summary>
internal sealed record RetuneEvent(double AtS, Matrix<double> S) : TestbedEvent(AtS);

/// <summary>A simulated fault, written as <c>fault = "broker-restart"</c> and so on.</summary>
internal sealed record FaultEvent(double AtS, FaultKind Kind) : TestbedEvent(AtS)
{
    /// <summary><c>for_s</c>: how long it lasts; infinite for the rest of the run.</summary>
    public double ForS { get; init; } = double.PositiveInfinity;

    /// <summary><c>agents</c>: the ids that it hits; empty for all.</summary>
    public IReadOnlyList<int> Agents { get; init; } = [];

    /// <summary><c>length_ms</c>: one burst's or one stall's length.</summary>
    public double LengthS { get; init; }

    /// <summary><c>every_s</c>: the mean time between random stalls; null for a single stall.</summary>
    public double? EveryS { get; init; }

    public bool Hits(int agentId) => Agents.Count == 0 || Agents.Contains(agentId);

    public bool Covers(double timeS) => AtS <= timeS && timeS < AtS + ForS;
}

internal enum FaultKind
{
    /// <summary>Nothing is delivered for <c>for_s</c> (2 s by default).</summary>
    BrokerRestart,

    /// <summary>The agents neither send nor receive for <c>for_s</c> (2 s by default).</summary>
    Partition,

    /// <summary>The boards reset, and are back after <c>for_s</c> (3 s by default).</summary>
    Reboot,

    /// <summary>
    /// Messages to the agents are held and delivered together every <c>length_ms</c> (300 by default).
    /// </summary>
    Bursts,

    /// <summary>Every message to the agents arrives twice.</summary>
    Duplicates,

    /// <summary>The agents' loops stand still for <c>length_ms</c> (100 by default).</summary>
    LoopStall,

    /// <summary>The host sends nothing more.</summary>
    HostDeath,

    /// <summary>The motors' shafts are held for <c>for_s</c> (3 s by default).</summary>
    HoldShaft,

    /// <summary>An encoder stops counting, and an ADC reads 0.</summary>
    UnplugSensor,
}
