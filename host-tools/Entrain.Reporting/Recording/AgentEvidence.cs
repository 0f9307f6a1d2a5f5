using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Testbeds;

namespace Entrain.Reporting.Recording;

/// <summary>All that is known of one agent's run.</summary>
/// <param name="Outputs">Each output's samples, and what they are measured against as the leader was left.</param>
/// <param name="Closed">False when the host never finished the run.</param>
internal sealed record AgentEvidence(
    Testbed Testbed,
    RunKind Kind,
    AgentDigest Digest,
    IReadOnlyList<OutputEvidence> Outputs,
    AgentOutcome? Node,
    IReadOnlyList<RunNote> Log,
    bool Closed
)
{
    /// <summary>When the leader last changed; 0 if it never did.</summary>
    public required double LeaderFromS { get; init; }

    /// <summary>The time up to which samples were due.</summary>
    public required double DueS { get; init; }

    public required LostPath? LostPath { get; init; }

    /// <summary>The rows of a leader that measures a shaft.</summary>
    public AgentDigest? Shaft { get; init; }

    /// <summary>Node 0's board, if it has one.</summary>
    public AgentOutcome? Leader { get; init; }

    public double? Tolerance => Testbed.Run.Tolerance;

    /// <summary>Whether it was the user or the host that ended it, so that it never had its chance.</summary>
    public bool IsExcused => Node?.Cause == StopCause.StopCommand || !Closed || Node?.State == NodeState.Running;

    public double Coverage => Digest.CoverageOf(Digest.Rows, DueS);

    /// <summary>
    /// How far the board's clock may be from the host's unseen. A live z is taken at the board's own idea of the time,
    /// so it does not show that error. A simulated z is the true one.
    /// </summary>
    public double? UnseenClockS =>
        Kind == RunKind.Simulation ? null
        : Node?.ClockOffsetS is double known ? Math.Abs(known)
        : Node?.ClockBoundS;
}
