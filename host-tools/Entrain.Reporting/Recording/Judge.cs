using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Testbeds;
using static Entrain.Reporting.Recording.RunText;

namespace Entrain.Reporting.Recording;

/// <summary>Turns a run's samples and outcome into figures and verdicts.</summary>
internal static class Judge
{
    /// <param name="closed">
    /// False when the host never finished the run, so that the outcome is only its last checkpoint.
    /// </param>
    public static RunSummary Summarise(RunDigest run, RunKind kind, RunOutcome outcome, bool closed)
    {
        Testbed testbed = run.Testbed;
        List<double[]> swing = OutputTolerance.Swing(new LeaderHistory(testbed, outcome.Log), run.EndS);
        Dictionary<int, AgentOutcome> nodes = outcome.Agents.DistinctBy(node => node.Id).ToDictionary(node => node.Id);
        return new RunSummary
        {
            Name = testbed.Name,
            Kind = kind,
            Ending =
                !closed ? RunEnding.Partial
                : run.Complete || nodes.Values.Any(node => node.Cause == StopCause.Finished) ? RunEnding.Complete
                : RunEnding.Early,
            DurationS = testbed.DurationS,
            RecordedS = run.EndS,
            RateHz = testbed.RateHz,
            Tolerance = testbed.Run.Tolerance,
            Agents =
            [
                .. run.Agents.Select(agent =>
                    Summarise(
                        agent,
                        OutputTolerance.Of(agent.Agent, testbed.RateHz, swing),
                        nodes.GetValueOrDefault(agent.Agent.Id),
                        testbed.Run.Tolerance,
                        closed
                    )
                ),
            ],
            Log = outcome.Log,
        };
    }

    private static AgentSummary Summarise(
        AgentDigest agent,
        OutputTolerance[] yardsticks,
        AgentOutcome? node,
        double? tolerance,
        bool closed
    )
    {
        var summary = new AgentSummary
        {
            Id = agent.Agent.Id,
            Node = node,
            Samples = agent.Rows,
        };
        bool stoppedByUser = node?.Cause == StopCause.StopCommand;
        Finding finding = new(Verdict.NoData, "no sample was recorded", Failed: closed && !stoppedByUser);
        if (agent.Rows > 0)
        {
            (double fromS, OutputError[] errors) = agent.LastTenth();
            summary = summary with
            {
                FinalError = errors.Select(error => error.Max).Aggregate(Math.Max),
                RmsError = errors.Select(error => error.Rms).Aggregate(Math.Max),
                WindowS = [fromS, agent.EndS],
                Amplitude = yardsticks.Max(yardstick => yardstick.Amplitude),
                SettlingS = agent.UnsettledS < fromS ? agent.UnsettledS : null,
                SettlingBand = agent.SettlingBand,
                Beta = agent.Last.Slice(agent.Columns.Beta, agent.Columns.Tones).ToArray(),
            };
            finding = Divergence(agent, yardsticks, errors) ?? Tracking(agent, yardsticks, errors, tolerance);
            if (!agent.Complete && finding.Verdict != Verdict.Diverged)
            {
                finding = CutShort(
                    finding,
                    $"{(node?.Cause == StopCause.Finished ? "its samples end" : "ended")} at {Time(agent.EndS)}",
                    excused: stoppedByUser || !closed || node?.State == NodeState.Running
                );
            }
        }

        // Without this, a user would retune a controller that was never given its steps.
        if (finding.Verdict == Verdict.NotRegulated && node is { Overruns: > 0, Lateness: Percentiles late })
        {
            string whose = node.Platform == Platform.Virtual ? " of the PC" : "";
            finding = finding with
            {
                Reason = $"{finding.Reason}; {Count(node.Overruns, "overrun")}{whose}, up to {Duration(late.Max)} late",
            };
        }

        finding = Mishap(node, agent, closed, finding.Verdict) ?? finding;
        return summary with { Verdict = finding.Verdict, Reason = finding.Reason, Failed = finding.Failed };
    }

    private static Finding? Mishap(AgentOutcome? node, AgentDigest agent, bool closed, Verdict tracking)
    {
        if (node is null)
        {
            return null;
        }

        if (node.NameClash)
        {
            return new Finding(Verdict.Lost, $"two boards answered to the name {node.Board}", Failed: true);
        }

        if (node.State == NodeState.Fault || node.Cause > StopCause.StopCommand)
        {
            return new Finding(
                Verdict.Fault,
                $"{FaultName(node)} at {Time(node.StoppedAtS ?? agent.EndS)}",
                Failed: true
            );
        }

        if (node.State == NodeState.Stopped || node.Cause != StopCause.None)
        {
            return null;
        }

        string since =
            agent.Complete ? ""
            : agent.Rows > 0 ? $"; its last sample is at {Time(agent.EndS)}"
            : "; it sent no sample";
        if (!node.Online)
        {
            return new Finding(Verdict.Lost, $"the board went offline{since}", Failed: true);
        }

        // A simulated plant is recorded to the end even when its board has left the run.
        bool sawItThrough = agent.Complete && tracking == Verdict.Regulated;
        return closed && node.State != NodeState.Running && !sawItThrough
            ? new Finding(Verdict.Lost, $"the board is {Names.Of(node.State)}, as after a reboot{since}", Failed: true)
            : null;
    }

    private static Finding? Divergence(AgentDigest agent, OutputTolerance[] yardsticks, OutputError[] errors)
    {
        if (agent.NonFiniteS is double atS)
        {
            return new Finding(Verdict.Diverged, $"z is not finite at {Time(atS)}", Failed: true);
        }

        for (int i = 0; i < errors.Length; i++)
        {
            // A learning transient can be large, but it is not both far beyond the start and still growing at the end.
            double start = Math.Max(yardsticks[i].Peak, agent.PeakErrorUntil(i, agent.EndS / 10));
            bool growing = errors[i].Max > 2 * agent.PeakErrorUntil(i, agent.EndS / 2);
            if (start > 0 && errors[i].Max > (growing ? 10 : 1e4) * start)
            {
                return new Finding(Verdict.Diverged, $"|z| has grown to {Number(errors[i].Max)}", Failed: true);
            }
        }

        return null;
    }

    private static Finding Tracking(
        AgentDigest agent,
        OutputTolerance[] yardsticks,
        OutputError[] errors,
        double? tolerance
    )
    {
        if (tolerance is double limit)
        {
            double error = errors.Max(output => output.Max);
            return error <= limit
                ? new Finding(Verdict.Regulated, $"|z| is within the tolerance of {Number(limit)}")
                : new Finding(
                    Verdict.NotRegulated,
                    $"|z| reaches {Number(error)}, over the tolerance of {Number(limit)}",
                    Failed: true
                );
        }

        double Share(int i) =>
            errors[i].Max == 0
                ? 0
                : (yardsticks[i].IsRig ? errors[i].Rms : errors[i].Max) / yardsticks[i].Scale(errors[i].RunPeak);
        int worst = Enumerable.Range(0, errors.Length).MaxBy(i => (!yardsticks[i].Accepts(errors[i]), Share(i)));
        string z = agent.Columns.Outputs > 1 ? $"z{worst + 1}" : "z";
        string measure = yardsticks[worst].IsRig ? $"RMS {z}" : $"|{z}|";
        string size = Share(worst) < 1e-4 ? "under 0.01" : Number(100 * Share(worst));
        return new Finding(
            yardsticks[worst].Accepts(errors[worst]) ? Verdict.Regulated : Verdict.NotRegulated,
            $"{measure} is {size} % of {(yardsticks[worst].Peak > 0 ? "the reference" : "its peak")}"
        );
    }

    /// <param name="excused">
    /// Whether it was the user or the host that ended it, so that it never had its chance.
    /// </param>
    private static Finding CutShort(Finding finding, string end, bool excused)
    {
        string reason = $"{end}; {finding.Reason}";
        return excused && finding.Verdict != Verdict.Regulated
            ? new Finding(Verdict.Unfinished, reason)
            : finding with
            {
                Reason = reason,
            };
    }

    private sealed record Finding(Verdict Verdict, string Reason, bool Failed = false);
}
