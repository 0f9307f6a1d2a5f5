using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Testbeds;
using static Entrain.Reporting.Recording.RunText;

namespace Entrain.Reporting.Recording;

/// <summary>
/// Why an agent fared badly, where the run shows it. Otherwise a user would retune a sound controller.
/// </summary>
internal static class Causes
{
    /// <summary>A board that is this often late is overloaded; one that is not has had a single long pause.</summary>
    private const double OftenLate = 0.01;

    /// <summary>What besides the controller can explain an error that is too large.</summary>
    public static IEnumerable<string> OfError(AgentEvidence agent) =>
        new[]
        {
            LeaderLoss(agent),
            NewZero(agent),
            Clock(agent),
            Coarse(agent),
            ShaftDoubts.Trouble(agent) ?? LateChange(agent),
            Pause(agent, agent.Digest.EndS, agent.Digest.EndS / 3) ?? Overruns(agent.Node),
        }.OfType<string>();

    /// <summary>Null unless the run was stopped because a leader's board was lost.</summary>
    public static string? LeaderLoss(AgentEvidence agent) =>
        agent.Log.FirstOrDefault(note => note.Kind == RunNote.LeaderLost) is RunNote lost
            ? $"the run was stopped at {Time(lost.AtS)}, since "
                + (
                    agent.Leader?.Cause == StopCause.TravelLimit
                        ? "the leader's ADC read the end of its scale"
                        : "the leader's board was lost"
                )
            : null;

    /// <returns>Null when the fault's name says it all.</returns>
    public static string? OfFault(AgentEvidence agent, AgentOutcome node, double atS) =>
        node.Cause switch
        {
            StopCause.Overrun => $"a step was later than limits.late_s, {Time(agent.Digest.Agent.Limits.LateS)}, "
                + LateBecause(agent, node, atS),
            StopCause.LeaseExpired => Pause(agent, atS, agent.Testbed.Run.LeaseS),
            _ => null,
        };

    public static string? NewZero(AgentEvidence agent) =>
        agent.Node?.NewZeroAtS is double atS
            ? $"since the reboot at {Time(atS)} its encoder counts from a new zero"
            : null;

    /// <summary>A pause of the host that reached into the <paramref name="withinS"/> before an instant.</summary>
    public static string? Pause(AgentEvidence agent, double atS, double withinS) =>
        agent.Log.LastOrDefault(note =>
            note.Kind == RunNote.Paused && note.AtS <= atS + 1 && note.AtS + note.ForS >= atS - withinS
        )
            is RunNote pause
            ? $"the host was paused for {Time(pause.ForS)} from {Time(pause.AtS)}"
            : null;

    private static string LateBecause(AgentEvidence agent, AgentOutcome node, double atS)
    {
        bool isStaged =
            node.Platform != Platform.Board
            && agent
                .Testbed.Events.OfType<FaultEvent>()
                .Any(fault =>
                    fault.Kind == FaultKind.LoopStall
                    && fault.Hits(node.Id)
                    && fault.AtS <= atS + 1
                    && fault.LengthS > agent.Digest.Agent.Limits.LateS / 2
                );
        return isStaged ? "because of the file's loop-stall"
            : node.Platform == Platform.Virtual
                ? Pause(agent, atS, 1) is string pause ? $"because {pause}"
                    : "most likely because the PC was busy or paused"
            : node.Overruns - 1 > OftenLate * node.Steps
                ? $"as were {Count(node.Overruns - 1)} others by a period or more, "
                    + "so the board most likely cannot keep up: lower rate_hz or network.exchange_hz"
            : "most likely in one long pause, such as a garbage collection or a reconnection: "
                + "raise the limit if the rig can bear it";
    }

    private static string? Clock(AgentEvidence agent) =>
        agent.Kind == RunKind.Simulation
        && agent.Node?.ClockErrorS is double offS
        && agent.Outputs.Any(output => output.ClockShare(agent, offS) > output.Limit(agent) / 2)
            ? $"its clock is {Duration(offS)} off, which a live run would not show"
            : null;

    private static string? Coarse(AgentEvidence agent) =>
        agent.Tolerance is null
        && agent.Outputs.FirstOrDefault(output => output.Rule.IsTooCoarse) is OutputEvidence coarse
            ? $"its sensor resolves only {Number(coarse.Rule.WindowGrain)}"
            : null;

    private static string? LateChange(AgentEvidence agent) =>
        agent.LeaderFromS > 0 && agent.LeaderFromS >= 0.85 * agent.Digest.EndS
            ? $"the leader changed as late as {Time(agent.LeaderFromS)}"
            : null;

    private static string? Overruns(AgentOutcome? node) =>
        node?.Overruns > 0 && node.Lateness is Percentiles late
            ? $"{Count(node.Overruns, "overrun")}{(node.Platform == Platform.Virtual ? " of the PC" : "")}, "
                + $"up to {Duration(late.Max)} late"
            : null;
}
