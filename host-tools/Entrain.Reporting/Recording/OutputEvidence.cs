using Entrain.Design.Checks;

namespace Entrain.Reporting.Recording;

/// <summary>One output's errors beside their limit.</summary>
/// <param name="Name">z, or z1 and so on.</param>
/// <param name="References">One for each leader of the run.</param>
internal sealed record OutputEvidence(
    string Name,
    AgentDigest Agent,
    OutputDigest Digest,
    OutputTolerance Rule,
    IReadOnlyList<ReferenceShape> References
)
{
    /// <summary>Of the single samples in the last tenth.</summary>
    public Tally Samples { get; } = Agent.LastTenth(Digest.Samples);

    /// <summary>Of what is judged in the last tenth. A run too short for one average has only its samples.</summary>
    public Tally Judged => Agent.LastTenth(Digest.Judged) is { Rows: > 0 } means ? means : Samples;

    /// <summary>The peak error, as far as it sets the size of the task.</summary>
    public double Peak => Digest.Counted(Rule);

    public double Scale => Rule.Scale(Peak);

    /// <summary>One per output.</summary>
    public static OutputEvidence[] Of(RunDigest run, AgentDigest agent, Reference[] leaders) =>
        [
            .. OutputTolerance
                .Of(run.Testbed, run.Kind, agent.Agent, leaders[^1], agent.Outputs)
                .Select(
                    (rule, i) =>
                        new OutputEvidence(
                            agent.Outputs.Count > 1 ? $"z{i + 1}" : "z",
                            agent,
                            agent.Outputs[i],
                            rule,
                            [.. leaders.Select(leader => ReferenceShape.Of(agent.Agent.Q.Row(i).ToArray(), leader))]
                        )
                ),
        ];

    /// <summary>The figure that must be within <see cref="Limit"/>.</summary>
    public double Figure(AgentEvidence agent, Tally? errors = null) =>
        agent.Tolerance is null
            ? Rule.Figure(errors ?? Judged)
            : (errors ?? (agent.Kind == RunKind.Live ? Judged : Samples)).Max;

    public double Limit(AgentEvidence agent) => agent.Tolerance ?? Rule.Limit(Peak);

    /// <summary>The most that a clock which is off by this much adds to the figure.</summary>
    public double ClockShare(AgentEvidence agent, double offS) =>
        offS * (agent.Tolerance is null && Rule.IsRig ? Rule.Shape.RmsRate : Rule.Shape.PeakRate);
}
