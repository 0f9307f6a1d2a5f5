using Entrain.Testbeds;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Design.Checks;

/// <summary>Whether an agent is still converging when its final error is judged.</summary>
internal static class SettlingCheck
{
    /// <summary>The share of the reference that may be left where only float32 limits the error.</summary>
    public const double Converged = 1e-4;

    /// <summary>The final error is the largest in the last tenth of the run.</summary>
    public static double JudgedFromS(Testbed testbed) => 0.9 * testbed.DurationS;

    /// <param name="loop">Under the last leader; it must be stable.</param>
    public static IEnumerable<Finding> Of(Testbed testbed, AgentSpec agent, ActualLoop loop, ConsensusTime consensus)
    {
        LeaderSpectrum leader = loop.Reference.Leader;
        SteadyState steady = loop.Steady!;
        var time = Settling.Of(consensus.SettledS, loop.Decay);
        double leftS = JudgedFromS(testbed) - leader.FromS;

        // A disturbance alone has no reference, and is measured by the first error that it causes.
        double size = steady.Y.Max(range => Math.Max(-range.Low, range.High));
        size = agent.Q.Exists(entry => entry != 0)
            ? size
            : Math.Max(size, steady.Transient.After(Math.Min(time.LoopS, leftS) / 8));
        double inLoop =
            leftS > time.ConsensusS && size > 0 ? steady.Transient.After(leftS - time.ConsensusS) / size : 0;
        double left = Math.Max(consensus.Left, inLoop);

        bool byConsensus = !(time.ConsensusS < leftS) || consensus.Left > inLoop;
        NetworkSpec network = testbed.Network;
        string remedy =
            !byConsensus ? "Raise duration_s, or keep the tones further from the plant's zeros and from each other."
            : network.Graphs.Count > 1 && network.Gain * network.RoundS / network.Graphs.Count > 2
                ? "Raise duration_s, lower network.dwell_s, or shorten the paths from node 0."
            : network.Gain > network.ExchangeHz
                ? "Raise duration_s or network.exchange_hz, or shorten the paths from node 0."
            : "Raise duration_s or network.gain, or shorten the paths from node 0.";
        string judged = $"the final error is judged from {Number(JudgedFromS(testbed))} s";
        if (time.TotalS > leftS && (time.ConsensusS >= leftS || left > Converged))
        {
            string takes = double.IsFinite(time.TotalS)
                ? $"takes about {Number(time.TotalS, 2)} s ({Number(time.ConsensusS, 2)} s for the consensus and "
                    + $"{Number(time.LoopS, 2)} s for the loop)"
                : "waits for a consensus that outlasts the run";
            yield return Finding.Warning(
                CheckNames.Settling,
                Place.Of(agent),
                $"Settling{leader.When} {takes}, and {judged}.",
                remedy
            );
        }
        else if (left > (IsExact(testbed, agent) ? Converged : ConsensusTime.Settled))
        {
            yield return Finding.Warning(
                CheckNames.Settling,
                Place.Of(agent),
                $"The {(byConsensus ? "consensus" : "loop")} is still converging{leader.When} when {judged}: "
                    + $"the linear loop alone leaves {Number(100 * left, 1)} % of the reference, "
                    + "and the start can add much more.",
                remedy
            );
        }
    }

    /// <summary>
    /// Friction, counts and clock errors each leave more than <see cref="Converged"/>, however long the run.
    /// </summary>
    public static bool IsExact(Testbed testbed, AgentSpec agent) =>
        agent.Actual.Motor is null
        && agent.Rig.Sensors.All(sensor => sensor.IsIdeal)
        && testbed.Network.Simulated.MeanDelayS == 0;
}

/// <summary>The time to settle, as the consensus followed by the slowest mode of the loop.</summary>
internal readonly record struct Settling(double ConsensusS, double LoopS)
{
    public double TotalS => ConsensusS + LoopS;

    /// <summary>Whatever a simulation shows beyond the estimate is put down to the loop.</summary>
    public Settling AtLeast(double totalS) => totalS > TotalS ? this with { LoopS = totalS - ConsensusS } : this;

    public static Settling Of(double consensusS, double decay) =>
        new(consensusS, decay > 0 ? -Math.Log(ConsensusTime.Settled) / decay : double.PositiveInfinity);
}
