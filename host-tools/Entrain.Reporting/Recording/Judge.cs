using Entrain.Design.Checks;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;
using static Entrain.Reporting.Recording.RunText;

namespace Entrain.Reporting.Recording;

/// <summary>Turns a run's samples and outcome into figures and verdicts.</summary>
internal static class Judge
{
    /// <summary>No settling time is given unless this share of the samples after it are there.</summary>
    private const double SettledCoverage = 0.9;

    /// <param name="closed">
    /// False when the host never finished the run, so that the outcome is only its last checkpoint.
    /// </param>
    public static RunSummary Summarise(RunDigest run, RunKind kind, RunOutcome outcome, bool closed)
    {
        Testbed testbed = run.Testbed;
        Dictionary<int, AgentOutcome> nodes = outcome.Agents.DistinctBy(node => node.Id).ToDictionary(node => node.Id);
        bool whole = run.Complete || nodes.Values.Any(node => node.Cause == StopCause.Finished);
        double endS = whole ? testbed.DurationS : run.EndS;
        Reference[] leaders = ReferenceShape.Split(new LeaderHistory(testbed, outcome.Log), endS);
        Dictionary<int, LostPath> lostPaths = LostPaths.Of(run, nodes, outcome.Log);
        return new RunSummary
        {
            Name = testbed.Name,
            Kind = kind,
            Ending =
                !closed ? RunEnding.Partial
                : whole ? RunEnding.Complete
                : RunEnding.Early,
            DurationS = testbed.DurationS,
            RecordedS = run.EndS,
            RateHz = testbed.RateHz,
            Tolerance = testbed.Run.Tolerance,
            Agents = [.. run.Agents.Select(agent => Summarise(Gather(agent)))],
            Leader = outcome.Leader,
            Log = outcome.Log,
        };

        AgentEvidence Gather(AgentDigest agent)
        {
            AgentOutcome? node = nodes.GetValueOrDefault(agent.Agent.Id);

            // A leader that came after its last sample is none that it had to follow.
            Reference[] followed = [.. leaders.Where((leader, i) => i == 0 || leader.Leader.FromS <= agent.EndS)];
            return new AgentEvidence(
                testbed,
                kind,
                agent,
                OutputEvidence.Of(run, agent, followed),
                node,
                outcome.Log,
                closed
            )
            {
                LeaderFromS = followed[^1].Leader.FromS,
                Shaft = run.Shaft,
                Leader = outcome.Leader,
                DueS = (kind == RunKind.Live ? node?.StoppedAtS : null) ?? endS,
                LostPath = lostPaths.TryGetValue(agent.Agent.Id, out LostPath lost) ? lost : null,
            };
        }
    }

    private static AgentSummary Summarise(AgentEvidence agent)
    {
        bool hasRows = agent.Digest.Rows > 0;
        Judgement finding = hasRows
            ? OfSamples(agent)
            : new(Verdict.NoData, "no sample was recorded", agent.Closed && agent.Node?.Cause != StopCause.StopCommand);
        finding = Mishap(agent, finding.Verdict) ?? finding;
        List<string> remarks = hasRows ? [.. Remarks.About(agent, finding.Verdict)] : [];
        if (agent.LostPath is LostPath lost)
        {
            string path = $"it has had no path to node 0 since {Time(lost.AtS)}, as {lost.Cause}";
            if (finding.Verdict is Verdict.NotRegulated or Verdict.Unfinished or Verdict.Diverged)
            {
                finding = finding with { Reason = $"{path}; {finding.Reason}" };
            }
            else
            {
                remarks.Insert(0, path);
            }
        }

        remarks.RemoveAll(remark => finding.Reason.Contains(remark, StringComparison.Ordinal));
        return (hasRows ? Figures(agent) : new AgentSummary()) with
        {
            Id = agent.Digest.Agent.Id,
            Verdict = finding.Verdict,
            Reason = string.Join("; ", remarks.Prepend(finding.Reason)),
            Remarks = remarks,
            Failed = finding.Failed,
            Samples = agent.Digest.Rows,
            Coverage = agent.Coverage,
            Node = agent.Node,
        };
    }

    private static AgentSummary Figures(AgentEvidence agent)
    {
        AgentDigest digest = agent.Digest;
        double Largest(Func<OutputEvidence, double> figure) => agent.Outputs.Select(figure).Aggregate(Math.Max);

        // Nothing is known of the error in a gap.
        double settledS = Math.Max(digest.LastGapEndS, Largest(output => output.Digest.UnsettledS(output.Rule)));
        long since = digest.Outputs[0].Samples.Between(settledS, digest.EndS).Rows;
        bool hasSettled =
            settledS < digest.LastTenthS && digest.CoverageOf(since, agent.DueS - settledS) >= SettledCoverage;
        return new AgentSummary
        {
            FinalError = Largest(output => output.Samples.Max),
            RmsError = Largest(output => output.Samples.Rms),
            PeakError = Largest(output => output.Digest.Samples.Peak),
            PeakU = digest.PeakInput,
            HiddenError =
                agent.Kind == RunKind.Live
                    ? agent.Node?.ClockBoundS * Largest(output => output.Rule.Shape.PeakRate)
                    : null,
            WindowS = [digest.LastTenthS, digest.EndS],
            Amplitude = Largest(output => output.Rule.Amplitude),
            SettlingS = hasSettled ? settledS : null,
            SettlingBand = Largest(output => output.Rule.SettlingBand(output.Peak)),
            Beta = digest.Last.Slice(digest.Columns.Beta, digest.Columns.Tones).ToArray(),
        };
    }

    private static Judgement OfSamples(AgentEvidence agent)
    {
        if (Divergence(agent) is Judgement diverged)
        {
            return diverged;
        }

        bool failed = agent.Tolerance is not null;
        (bool passes, string figure) = Tracking(agent);
        Judgement finding =
            !passes ? new(Verdict.NotRegulated, string.Join("; ", Causes.OfError(agent).Prepend(figure)), failed)
            : Doubts.About(agent) is string doubt ? new(Verdict.Unconfirmed, $"{doubt}; {Seen(agent)}", failed)
            : new(Verdict.Regulated, figure);
        if (agent.Digest.Complete)
        {
            return finding;
        }

        string end = agent.Node?.Cause == StopCause.Finished ? "its samples end" : "ended";
        string reason = $"{end} at {Time(agent.Digest.EndS)}; {finding.Reason}";
        return agent.IsExcused && finding.Verdict != Verdict.Regulated
            ? new Judgement(Verdict.Unfinished, reason)
            : finding with
            {
                Reason = reason,
            };
    }

    private static string Seen(AgentEvidence agent) =>
        $"the recorded |z| ends at {Number(agent.Outputs.Max(output => output.Samples.Max))}";

    private static Judgement? Mishap(AgentEvidence agent, Verdict tracking)
    {
        if (agent.Node is not AgentOutcome node)
        {
            return null;
        }

        if (node.NameClash)
        {
            return new Judgement(Verdict.Lost, $"two boards answered to the name {node.Board}", Failed: true);
        }

        AgentDigest digest = agent.Digest;
        if (node.State == NodeState.Fault || node.Cause > StopCause.StopCommand)
        {
            double atS = node.StoppedAtS ?? digest.EndS;
            string because = Causes.OfFault(agent, node, atS) is string cause ? $": {cause}" : "";
            return new Judgement(Verdict.Fault, $"{FaultName(node)} at {Time(atS)}{because}", Failed: true);
        }

        if (node.State == NodeState.Stopped || node.Cause != StopCause.None)
        {
            return null;
        }

        string since =
            digest.Complete ? ""
            : digest.Rows > 0 ? $"; its last sample is at {Time(digest.EndS)}"
            : "; it sent no sample";
        if (!node.Online)
        {
            string pause = Causes.Pause(agent, digest.EndS + 1, 2) is string paused ? $" when {paused}" : "";
            return new Judgement(Verdict.Lost, $"the board went offline{pause}{since}", Failed: true);
        }

        // A simulated plant is recorded to the end even when its board has left the run.
        bool sawItThrough = agent.Kind == RunKind.Live && digest.Complete && tracking == Verdict.Regulated;
        string state =
            agent.Testbed.Run.Rejoin && !agent.Testbed.MayRejoin(digest.Agent)
                ? "the board rebooted and lost its encoder's zero, so it may not rejoin without run.accept_new_zero"
                : $"the board is {Names.Of(node.State)}, as after a reboot";
        return agent.Closed && node.State != NodeState.Running && !sawItThrough
            ? new Judgement(Verdict.Lost, state + since, Failed: true)
            : null;
    }

    private static Judgement? Divergence(AgentEvidence agent)
    {
        if (agent.Digest.NonFiniteS is double atS)
        {
            return new Judgement(Verdict.Diverged, $"z is not finite at {Time(atS)}", Failed: true);
        }

        foreach (OutputEvidence output in agent.Outputs)
        {
            // A learning transient can be large, but it is not both far beyond the start and still growing at the end.
            double Until(double share) => output.Digest.Samples.Between(0, share * agent.Digest.EndS).Max;
            double start = Math.Max(Math.Max(output.Rule.Shape.High, -output.Rule.Shape.Low), Until(0.1));
            bool growing = output.Samples.Max > 2 * Until(0.5);
            if (start > 0 && output.Samples.Max > (growing ? 10 : 1e4) * start)
            {
                return new Judgement(Verdict.Diverged, $"|z| has grown to {Number(output.Samples.Max)}", Failed: true);
            }
        }

        return null;
    }

    /// <summary>Whether every output passes in the last tenth, and the figure of the one that does worst.</summary>
    private static (bool Passes, string Figure) Tracking(AgentEvidence agent)
    {
        (bool passes, _, string figure) = agent
            .Outputs.Select(output => Tracking(agent, output))
            .MaxBy(result => (!result.Passes, result.Share));
        return (passes, figure);
    }

    private static (bool Passes, double Share, string Figure) Tracking(AgentEvidence agent, OutputEvidence output)
    {
        (double error, double limit) = (output.Figure(agent), output.Limit(agent));
        bool averages = output.Digest.Window > 1 && (agent.Tolerance is null || agent.Kind == RunKind.Live);
        string over = averages ? $", averaged over {Duration(output.Digest.Window * agent.Digest.SamplePeriodS)}," : "";
        if (agent.Tolerance is not null)
        {
            return error <= limit
                ? (true, error, $"|z|{over} is within the tolerance of {Number(limit)}")
                : (false, error, $"|z|{over} reaches {Number(error)}, over the tolerance of {Number(limit)}");
        }

        (bool, double, string) Say(bool passes, string what, double size)
        {
            double share = size == 0 ? 0 : size / output.Scale;
            string percent = share < 1e-4 ? "under 0.01" : Number(100 * share);
            string excuse =
                passes && share > output.Rule.Share
                    ? $", which is within the allowance of {Number(output.Rule.Allowance(output.Peak))} for "
                        + (output.Rule.IsRig ? "its sensor and friction" : "float32")
                    : "";
            return (passes, share, $"{what} {percent} % of {output.Rule.ScaleName(output.Peak)}{excuse}");
        }

        OutputTolerance rule = output.Rule;
        string z = output.Name;
        return !rule.IsRig ? Say(error <= limit, $"|{z}| is", error)
            : !(error <= limit) ? Say(false, $"RMS {z}{over} is", error)
            : output.Judged.Max > rule.PeakLimit(output.Peak) ? Say(false, $"|{z}|{over} reaches", output.Judged.Max)
            : output.Samples.Rms > rule.RippleLimit(output.Peak, agent.Kind)
                ? Say(false, $"{z} swings fast, with an RMS of", output.Samples.Rms)
            : Say(true, $"RMS {z}{over} is", error);
    }

    private sealed record Judgement(Verdict Verdict, string Reason, bool Failed = false);
}
