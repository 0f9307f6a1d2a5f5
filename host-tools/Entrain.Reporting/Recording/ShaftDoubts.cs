using Entrain.Control.Leading;
using Entrain.Leader.Outcomes;
using static Entrain.Reporting.Recording.RunText;

namespace Entrain.Reporting.Recording;

/// <summary>
/// What a leader that measures a shaft adds to a verdict. A live z is only as good as that measurement.
/// </summary>
internal static class ShaftDoubts
{
    /// <summary>Where the shaft's samples are missing, z is taken against the agent's own estimate.</summary>
    private const double LeastCoverage = 0.9;

    /// <summary>Why a live error that passes may not show that the agent follows the shaft; null if it does.</summary>
    public static string? About(AgentEvidence agent)
    {
        if (agent.Kind != RunKind.Live || agent.Shaft is not AgentDigest shaft)
        {
            return null;
        }

        (double fromS, double toS) = (agent.Digest.LastTenthS, agent.Digest.EndS);
        Tally misfit = shaft.Outputs[0].Samples.Between(fromS, toS);
        double coverage = Math.Min(1, (double)misfit.Rows / agent.Digest.Outputs[0].Samples.Between(fromS, toS).Rows);
        return coverage < LeastCoverage ? $"the leader's samples cover only {Percent(coverage)} of the last tenth"
            : !shaft.Outputs[0].HasMoved ? "the leader's sensor read the same throughout, as an unplugged one would"
            : agent.Leader?.NewZeroAtS is double atS
                ? $"since the reboot at {Time(atS)} the leader's encoder counts from a new zero"
            : agent
                .Outputs.Select((output, i) => Estimate(agent, output, i, misfit) ?? Clock(agent, output))
                .FirstOrDefault(doubt => doubt is not null);
    }

    /// <summary>What the leader did in the last tenth that explains a large error; null if nothing.</summary>
    public static string? Trouble(AgentEvidence agent)
    {
        HashSet<ShaftState> states = LateStates(agent);
        return states.Contains(ShaftState.Limited)
                ? "the leader held back a motion beyond a follower's travel or supply"
            : states.Overlaps([ShaftState.Searching, ShaftState.OutOfBand])
                ? "the leader had not found the shaft's tones within the bands"
            : states.Contains(ShaftState.Still) ? "the shaft stood still"
            : null;
    }

    private static HashSet<ShaftState> LateStates(AgentEvidence agent) =>
        [
            .. (agent.Shaft?.Whole.Read(ShaftRow.State) ?? [])
                .Where(span => span.ToS >= agent.Digest.LastTenthS)
                .SelectMany(span => new[] { (ShaftState)span.Min, (ShaftState)span.Max }),
        ];

    /// <summary>Only the shaft's own position is measured. Any other reference rests on the estimate.</summary>
    private static string? Estimate(AgentEvidence agent, OutputEvidence output, int index, Tally misfit)
    {
        var q = agent.Digest.Agent.Q.Row(index);
        double unmeasured = (q + (q[0] * agent.Shaft!.Agent.Q.Row(0))).InfinityNorm();
        if (unmeasured > 0 && !LateStates(agent).IsSubsetOf([ShaftState.Locked, ShaftState.Still]))
        {
            return $"its reference rests on the leader's estimate, and {Trouble(agent)}";
        }

        return output.Figure(agent) + (unmeasured * misfit.Rms) > output.Limit(agent)
            ? $"its reference rests on the leader's estimate, which misses the shaft by {Number(misfit.Rms)} RMS"
            : null;
    }

    private static string? Clock(AgentEvidence agent, OutputEvidence output)
    {
        double leaderS = agent.Leader?.ClockOffsetS is double known ? Math.Abs(known) : agent.Leader?.ClockBoundS ?? 0;
        double bothS = leaderS + (agent.UnseenClockS ?? 0);
        return output.Figure(agent) + output.ClockShare(agent, bothS) > output.Limit(agent)
            ? $"its clock and the leader's may be {Duration(bothS)} apart, which could hide an error of "
                + Number(output.ClockShare(agent, bothS))
            : null;
    }
}
