using Entrain.Control;
using Entrain.Control.Kernels;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.Design.Costs;

/// <summary>
/// What each piece of one agent's work takes of its board's processor, in microseconds. Both <c>check</c> and
/// <c>sim --timing</c> use these. docs/timing.md says where the numbers come from.
/// </summary>
internal sealed record BoardCosts
{
    /// <summary>
    /// The heap that the drivers and the MQTT client leave behind, and how much of it starts a collection.
    /// </summary>
    public const int GarbagePerEncoderRead = 108,
        GarbagePerMessageIn = 1100,
        GarbagePerMessageOut = 1100,
        GarbagePerCollection = 50_000;

    /// <summary>Where the step was measured; null when everything is estimated for an ESP32.</summary>
    public string? MeasuredOn { get; init; }

    /// <summary>From writing u to the heartbeat: what a board reports as its step time.</summary>
    public double StepUs { get; init; }

    /// <summary>The law alone, which a missed step still costs.</summary>
    public double LawUs { get; init; }

    /// <summary>What a step, taken or missed, costs beyond that while the plant is eased into its reference.</summary>
    public double EaseUs { get; init; }

    /// <summary>Working out the eased course again for a new estimate, which is done within one step.</summary>
    public double FollowUs { get; init; }

    /// <summary>What a step costs in addition when it begins more than a sixteenth of a period late.</summary>
    public double LateUs { get; init; }

    /// <summary>One round of the control thread with nothing to do.</summary>
    public double PollUs { get; init; }

    /// <summary>The agent's turn to send, once in each slot of the exchange, with the guards that fall due.</summary>
    public double TurnUs { get; init; }

    /// <summary>A neighbour's state whose S and beta are the agent's own.</summary>
    public double StateUs { get; init; }

    /// <summary>Beyond that, when they are not, and the gains are scheduled again.</summary>
    public double LearnUs { get; init; }

    /// <summary>Any other message that the node is handed.</summary>
    public double CommandUs { get; init; }

    /// <summary>Writing a message and handing it to the MQTT client.</summary>
    public double PublishUs { get; init; }

    /// <summary>Beyond that, for the histograms of a health message or the text of a status.</summary>
    public double ReportUs { get; init; }

    /// <summary>
    /// A message on its way in passes the MQTT client's three threads, which read, queue and hand it over.
    /// </summary>
    public double ReadUs { get; init; }

    public double QueueUs { get; init; }

    public double HandOverUs { get; init; }

    /// <summary>One on its way out passes the second.</summary>
    public double SendUs { get; init; }

    public double CollectionUs { get; init; }

    /// <summary>The share of all time that goes to the supervisor and to watching the link.</summary>
    public double WatchShare { get; init; }

    public int GarbagePerStep { get; init; }

    public double MessageInUs => ReadUs + QueueUs + HandOverUs + PollUs + CollectingUs(GarbagePerMessageIn);

    public double MessageOutUs => PublishUs + SendUs + CollectingUs(GarbagePerMessageOut);

    public double WholeStepUs => StepUs + PollUs + CollectingUs(GarbagePerStep);

    /// <summary>For a classic ESP32 at 240 MHz, in the middle case. Trust it to a factor of two.</summary>
    public static BoardCosts Estimate(NodeDesign design)
    {
        ControllerDesign law = design.Controller;
        RigDesign rig = design.Rig;
        double lawUs = LawUsOf(law);
        return new BoardCosts
        {
            LawUs = lawUs,
            EaseUs = 1150 + (80 * law.Tones.Length * law.Outputs) + (25 * law.States * law.States),
            FollowUs = 1100 + (136 * law.ExoStates * law.ExoStates * law.Outputs),
            LateUs = 460,
            StepUs =
                560
                + lawUs
                + (100 * rig.Drives.Length)
                + rig.Sensors.Sum(sensor => sensor.IsEncoder ? 1100 : 280)
                + (rig.Drives.Length + rig.Sensors.Length > 2 ? 100 * (rig.Drives.Length + rig.Sensors.Length) : 0)
                + (rig.HeartbeatPin == RigDesign.NoPin ? 0 : 30)
                + (rig.StopPin == RigDesign.NoPin ? 0 : 160),
            PollUs = 220,
            TurnUs = 600,
            StateUs = 900 + (90 * law.ExoStates),
            LearnUs = (680 * law.ExoStates) + (25 * law.Inputs * law.Order),
            CommandUs = 650,
            PublishUs = 2000 + (100 * law.ExoStates),
            ReportUs = 2500,
            ReadUs = 3400,
            QueueUs = 1200,
            HandOverUs = 2070,
            SendUs = 3300,
            CollectionUs = 1300,
            WatchShare = 0.012,
            GarbagePerStep = GarbagePerEncoderRead * rig.Sensors.Count(sensor => sensor.IsEncoder),
        };
    }

    /// <summary>The same work on a board that is this many times slower.</summary>
    public BoardCosts Times(double factor) =>
        this with
        {
            StepUs = factor * StepUs,
            LawUs = factor * LawUs,
            EaseUs = factor * EaseUs,
            FollowUs = factor * FollowUs,
            LateUs = factor * LateUs,
            PollUs = factor * PollUs,
            TurnUs = factor * TurnUs,
            StateUs = factor * StateUs,
            LearnUs = factor * LearnUs,
            CommandUs = factor * CommandUs,
            PublishUs = factor * PublishUs,
            ReportUs = factor * ReportUs,
            ReadUs = factor * ReadUs,
            QueueUs = factor * QueueUs,
            HandOverUs = factor * HandOverUs,
            SendUs = factor * SendUs,
            CollectionUs = factor * CollectionUs,
            WatchShare = factor * WatchShare,
        };

    private static double LawUsOf(ControllerDesign law)
    {
        if (law.Leader is { } leader)
        {
            return 130 + (leader.StepsPerSample > 0 ? (1050.0 + (950 * law.Tones.Length)) / leader.StepsPerSample : 0);
        }

        int products =
            (law.States * (law.States + law.Inputs + law.Sensors))
            + (law.Inputs * law.Order)
            + (law.Outputs * law.ExoStates);
        return StraightLineKernel.Fits(law)
            ? 80 + (2.6 * products) + (45 * law.Tones.Length * law.Outputs)
            : 400 + (7 * products);
    }

    private double CollectingUs(int garbage) => CollectionUs * garbage / GarbagePerCollection;
}
