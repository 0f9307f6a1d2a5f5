using Entrain.Design.Checks;
using Entrain.Design.Numerics;
using Entrain.Node;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Reporting.Foresight;

/// <summary>
/// Judges one agent's simulated run. What would make <c>sim</c> fail, fails, unless the file stages it.
/// </summary>
internal sealed class RunChecks(Abridgement part, AgentSpec agent, AgentFigures figures, AgentRun run)
{
    /// <summary>A real rig's overshoot may well be larger than the simulated one by this share.</summary>
    private const double OvershootDoubt = 0.25;

    private readonly Testbed testbed = part.Testbed;
    private readonly Place place = Place.Of(agent);
    private readonly AgentSummary summary = run.Summary;

    /// <summary>Whether one of the file's fault events accounts for the way that the run ends.</summary>
    public bool IsStaged =>
        summary.Verdict is Verdict.Fault or Verdict.Lost
            ? testbed.Events.OfType<FaultEvent>().Any(fault => fault.Hits(agent.Id) && Explains(fault))
            : summary.Verdict == Verdict.Diverged && Unplugging is not null;

    /// <summary>The same run with no sensor unplugged, where that was simulated.</summary>
    public AgentRun? Plugged { get; init; }

    /// <summary>
    /// The unplug-sensor event that makes it diverge or miss its reference. That opens the loop, so a tuning which
    /// passes all the same does so by luck.
    /// </summary>
    public FaultEvent? Unplugging =>
        (
            summary.Verdict == Verdict.Diverged
                ? Plugged?.RanThrough != false
                : run.RanThrough && !run.IsRegulated && Plugged?.IsRegulated != false
        )
            ? testbed
                .Events.OfType<FaultEvent>()
                .FirstOrDefault(fault =>
                    fault.Kind == FaultKind.UnplugSensor && fault.Hits(agent.Id) && fault.AtS < testbed.DurationS
                )
            : null;

    private StopCause Cause => summary.Node?.Cause ?? StopCause.None;

    private double StoppedAtS => summary.Node?.StoppedAtS ?? testbed.DurationS;

    /// <param name="analysed">
    /// The agent's findings from the analysis, which the simulation corrects and adds to.
    /// </param>
    public List<Finding> With(IReadOnlyList<Finding> analysed)
    {
        // One cause, one failure: a rig that lacks the supply may well end in a fault too.
        bool failsAlready = analysed.Any(finding => finding.Fails);
        bool fails = summary.Failed && !failsAlready && !IsStaged;
        Finding? estimate = analysed.FirstOrDefault(finding => finding.Check == CheckNames.Settling);
        List<Finding> others = [.. analysed.Where(finding => finding.Check != CheckNames.Settling)];
        if (!run.RanThrough)
        {
            (string cause, string remedy) = Mishap();
            return [.. others, new Finding(CheckNames.Run, fails, place, cause, IsStaged ? Staged(remedy) : remedy)];
        }

        if (failsAlready)
        {
            return others;
        }

        if (run.LostLeader)
        {
            return [.. others, WithoutLeader()];
        }

        // The last tenth of an abridged run is not that of the real one, so there the estimate stands.
        Finding[] ending = part.ShowsEnding(run) ? [.. Ending(estimate, others, fails)] : [];
        return [.. part.IsWhole || ending.Length > 0 ? others : analysed, .. ending, .. Peaks()];
    }

    private static string Staged(string remedy) =>
        $"An [[event]] stages this. If it is not meant to end the run: {char.ToLowerInvariant(remedy[0])}{remedy[1..]}";

    private Finding WithoutLeader()
    {
        const string Remedy = "Keep the shaft within the range of leader.sensor, and the leader's board in reach.";
        bool staged = testbed.Events.OfType<FaultEvent>().Any(fault => fault.Hits(0));
        return new Finding(
            CheckNames.Run,
            !staged,
            place,
            $"The run would end {RunText.Of(summary.Verdict)}: {summary.Reason}.",
            staged ? Staged(Remedy) : Remedy
        );
    }

    private bool Explains(FaultEvent fault) =>
        fault.Kind == FaultKind.Reboot
            ? summary.Verdict == Verdict.Lost
            : fault.AtS <= StoppedAtS
                && StoppedAtS
                    <= fault.AtS
                        + fault.ForS
                        + fault.LengthS
                        + (2 / testbed.RateHz)
                        + (Cause == StopCause.Stall ? 0.2 : 0)
                && fault.Kind switch
                {
                    FaultKind.HoldShaft => Cause == StopCause.Stall,
                    FaultKind.LoopStall => Cause == StopCause.Overrun,
                    FaultKind.UnplugSensor => true,
                    _ => Cause == StopCause.LeaseExpired,
                };

    private (string Cause, string Remedy) Mishap()
    {
        const string Closer = "Bring the model closer to the actual plant, or lower the reference.";
        if (summary.Verdict != Verdict.Fault)
        {
            return summary.Verdict == Verdict.Lost
                ? ($"The agent would drop out of the run: {summary.Reason}.", Rejoining())
                : ($"The run would end badly: {summary.Reason}.", Replugging() ?? Closer);
        }

        LimitsSpec limits = agent.Limits;
        string lacksInput = summary.Node!.LimitedSteps > 0 ? "raise supply_v or limits.u, " : "";
        (string what, string remedy) = Cause switch
        {
            StopCause.TravelLimit => (
                Breach(),
                $"{Gentler()}, lower the reference, {lacksInput}" + "or widen limits.y if the rig allows."
            ),
            StopCause.Stall => (
                $"it is driven hard and stands still for limits.stall_s = {Number(limits.StallS)} s",
                "If it has to hold a load, set limits.stall_s = false, which also ends the protection against a jam."
            ),
            StopCause.Runaway => (
                $"it moves against its drive for limits.runaway_s = {Number(limits.RunawayS)} s",
                "If a load pulls it and the leads are right, raise limits.runaway_s."
            ),
            StopCause.LeaseExpired => (
                $"it hears nothing of the host for run.lease_s = {Number(testbed.Run.LeaseS)} s",
                "Raise run.lease_s above the longest outage."
            ),
            StopCause.Overrun => (
                $"a step is later than limits.late_s = {Number(limits.LateS)} s",
                "Raise limits.late_s, if the plant can be left alone for that long."
            ),
            StopCause.SensorFault => (
                "its encoder counts faster than sensor.max_counts_per_s",
                "Raise sensor.max_counts_per_s, or lower the reference."
            ),
            _ => ("the controller cannot go on", Closer),
        };
        return (
            $"The run would end in the fault {Names.Of(Cause)} at "
                + $"{Number(Math.Round(part.RealTime(StoppedAtS), 3), 9)} s: {what}.",
            remedy
        );
    }

    /// <summary>The start is not to blame for a fault that follows an event.</summary>
    private string Gentler() =>
        testbed.Events.LastOrDefault(each => each.AtS <= StoppedAtS && (each is not FaultEvent fault || Reaches(fault)))
            is { } last
            ? $"Make the event on line {last.Line} milder"
            : "Start the plant nearer to rest on its reference (actual.x0)";

    /// <summary>While another agent is away, this one may have no path to node 0.</summary>
    private bool Reaches(FaultEvent fault) =>
        fault.Hits(agent.Id) || (fault.Kind is FaultKind.Partition or FaultKind.Reboot && fault.Covers(StoppedAtS));

    private string? Replugging() =>
        Unplugging is { } fault ? $"Remove the unplug-sensor event on line {fault.Line}." : null;

    private string Rejoining() =>
        (testbed with { Run = testbed.Run with { Rejoin = true } }).MayRejoin(agent)
            ? "Set run.rejoin = true, and leave it time to come back."
            : "Use a sensor that keeps its zero, or set run.rejoin and run.accept_new_zero if any zero is safe.";

    private string Breach()
    {
        (int output, Interval limit) = agent
            .Limits.Y.Index()
            .MinBy(each => Math.Min(run.Y[each.Index].Low - each.Item.Low, each.Item.High - run.Y[each.Index].High));
        return $"{agent.Model.NameOf(output)} leaves {Range(limit.Low, limit.High)}";
    }

    /// <param name="estimate">The analysis's warning, which knows whether the consensus or the loop is slow.</param>
    private IEnumerable<Finding> Ending(Finding? estimate, List<Finding> others, bool fails)
    {
        double error = summary.FinalError ?? 0;
        double size = summary.Amplitude > 0 ? summary.Amplitude.Value : Level();
        string? lasting = LastingCause(others);
        bool slow = lasting is null && (estimate is not null || run.IsConverging);
        string remedy = lasting ?? (slow ? estimate?.Remedy ?? "Raise duration_s." : UnknownCause());
        if (!run.IsRegulated)
        {
            yield return new Finding(
                slow && !fails ? CheckNames.Settling : CheckNames.Run,
                fails,
                place,
                $"The run would end {RunText.Of(summary.Verdict)}{(slow ? ", while it is still converging" : "")}: "
                    + $"{summary.Reason}.",
                remedy
            );
        }
        else if (slow && SettlingCheck.IsExact(testbed, agent) && error > SettlingCheck.Converged * size)
        {
            yield return Finding.Warning(
                CheckNames.Settling,
                place,
                $"The run is still converging in its last tenth, with an error of {Number(error, 3)}, or "
                    + $"{Number(100 * error / size, 3)} % of the reference.",
                remedy
            );
        }
    }

    /// <summary>The size of a set point; a disturbance alone is measured by the error that it causes.</summary>
    private double Level() =>
        agent.Q.Exists(entry => entry != 0)
        && figures.Loop.Steady?.Y.Take(agent.Model.Outputs).Max(range => Math.Max(-range.Low, range.High))
            is double level
                and > 0
            ? level
            : run.PeakError;

    /// <summary>The remedy for what keeps an error from ever dying away; null when nothing is known to.</summary>
    private string? LastingCause(List<Finding> others)
    {
        Finding? known = others.Find(finding =>
            finding.Check is CheckNames.Band or CheckNames.Friction or CheckNames.Precision
        );
        bool stagedLate = testbed
            .Events.OfType<FaultEvent>()
            .Any(fault =>
                fault.Hits(agent.Id)
                && fault.AtS < testbed.DurationS
                && fault.AtS + fault.ForS > SettlingCheck.JudgedFromS(testbed)
            );
        return Replugging()
            ?? (
                stagedLate && !run.IsRegulated
                    ? "A fault event lasts into the last tenth, which is judged: end it earlier, or raise duration_s."
                    : known?.Remedy
            );
    }

    private string UnknownCause() =>
        summary.Node?.LimitedSteps > testbed.Steps / 20
            ? "The input is often at its limit: raise supply_v or limits.u, or lower the reference."
        : HiddenModes.HasUndriven(agent.Actual.Plant)
            ? "If actual holds a load or a tone of its own, give the model a constant or a band for it."
        : testbed.Run.Tolerance is not null ? "The error has stopped falling: raise run.tolerance."
        : SettlingCheck.IsExact(testbed, agent) ? "'entrain sim' draws the error."
        : "Friction, the sensor or the link leaves that much: use a larger reference or a finer sensor.";

    private IEnumerable<Finding> Peaks()
    {
        foreach ((int output, Interval limit) in agent.Limits.Y.Index())
        {
            Interval swept = run.Y[output];
            Interval steady = figures.Loop.Steady?.Y[output] ?? swept;
            double start = agent.Actual.Plant.C.Row(output) * agent.Actual.X0;
            double noise = 3 * SensorSpec.Of(agent.Rig.Sensors[output]).Noise(1 / testbed.RateHz);
            bool Close(double gap, double overshoot) => gap < noise + (OvershootDoubt * Math.Max(0, overshoot));
            bool high = Close(limit.High - swept.High, swept.High - Math.Max(start, steady.High));
            if (high || Close(swept.Low - limit.Low, Math.Min(start, steady.Low) - swept.Low))
            {
                yield return Finding.Warning(
                    CheckNames.Peak,
                    place,
                    $"{agent.Model.NameOf(output)} peaks at {Number(high ? swept.High : swept.Low)}, "
                        + "and the board stops outside "
                        + $"{Range(limit.Low, limit.High)}: a little more overshoot or noise ends the run.",
                    "Start the plant nearer to rest on its reference, lower the reference, "
                        + "or widen limits.y if the rig allows."
                );
            }
        }

        double limitedS = (summary.Node?.LimitedSteps ?? 0) / testbed.RateHz;
        double growth = limitedS > 0 ? Eigenvalues.Of(agent.Actual.Plant.A).Max(pole => pole.Real) : 0;
        if (growth * limitedS > Math.Log(1 + OvershootDoubt))
        {
            yield return Finding.Warning(
                CheckNames.Peak,
                place,
                $"The input is at its limit for {Number(limitedS, 2)} s, and left alone this plant doubles an error in "
                    + $"{Number(Math.Log(2) / growth, 2)} s: a slightly worse start may lose it.",
                "Start the plant nearer to rest on its reference, or raise supply_v or limits.u."
            );
        }
    }
}
