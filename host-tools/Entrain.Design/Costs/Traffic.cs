using Entrain.Node;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Design.Costs;

/// <summary>What one board has to do in a second of a run.</summary>
/// <param name="Turns">Its turns to send, whether or not it has news.</param>
/// <param name="StatesIn">From every neighbour in any graph, since a board picks on arrival.</param>
/// <param name="Lessons">States, heard or predicted, that change its S or beta.</param>
/// <param name="Reports">Health and status messages, which are among those sent.</param>
internal sealed record Traffic(
    double Steps,
    double Turns,
    double StatesIn,
    double Lessons,
    double CommandsIn,
    double Sent,
    double Reports
)
{
    private const double StatusesPerS = 0.2;
    private const double LeasesPerS = 1;

    /// <summary>What the host sends once it knows the board's clock well enough. These renew the lease too.</summary>
    private const double ThinClockHz = 1.2;

    /// <summary>Node 0 repeats its news at growing gaps, which come to this in the first seconds.</summary>
    private const double LeaderNewsHz = 2;

    /// <summary>How often an eased course is worked out again while the estimate creeps.</summary>
    private const double FollowsPerS = 2;

    /// <summary>Whether the steps ease the plant into its reference.</summary>
    public bool Eases { get; init; }

    public double Received => StatesIn + CommandsIn;

    /// <summary>
    /// With every state, clock stamp and lease at its full rate, which is the most that a run can bring.
    /// </summary>
    public static Traffic Full(Testbed testbed, NodeDesign design) =>
        Of(testbed, design, testbed.Network.ExchangeHz, testbed.Network.ClockHz + LeasesPerS, onEvents: false);

    /// <summary>
    /// While the estimates still move, an agent has news at every turn and its clock is stamped at the full rate. A
    /// neighbour that is silent, as node 0 soon is, is mixed in as predicted.
    /// </summary>
    public static Traffic Learning(Testbed testbed, NodeDesign design)
    {
        NetworkSpec network = testbed.Network;
        Traffic full = Full(testbed, design);
        full = full with { Lessons = full.StatesIn, Eases = design.Controller.Easing is not null };
        double silentHz = design.Network.Neighbours.Contains(0) ? Math.Max(0, network.ExchangeHz - LeaderNewsHz) : 0;
        return network.SendsOnEvents
            ? full with
            {
                StatesIn = full.StatesIn - silentHz,
                CommandsIn = network.ClockHz,
            }
            : full;
    }

    public static Traffic Settled(Testbed testbed, NodeDesign design)
    {
        NetworkSpec network = testbed.Network;
        return network.SendsOnEvents
            ? Of(
                testbed,
                design,
                Math.Min(network.ExchangeHz, 1e6 / EventSchedule.RefreshUs),
                Math.Min(network.ClockHz, ThinClockHz),
                onEvents: true
            )
            : Full(testbed, design);
    }

    /// <summary>The share of the processor that this asks for, which may be more than all of it.</summary>
    public double LoadAt(BoardCosts costs) =>
        costs.WatchShare
        + (
            1e-6
            * (
                (Steps * (costs.WholeStepUs + (Eases ? costs.EaseUs : 0)))
                + (Eases ? FollowsPerS * costs.FollowUs : 0)
                + (Turns * costs.TurnUs)
                + (Received * costs.MessageInUs)
                + (StatesIn * costs.StateUs)
                + (Lessons * costs.LearnUs)
                + (CommandsIn * costs.CommandUs)
                + (Sent * costs.MessageOutUs)
                + (Reports * costs.ReportUs)
            )
        );

    private static Traffic Of(Testbed testbed, NodeDesign design, double statesHz, double commandsHz, bool onEvents)
    {
        // Batches and health follow the clock, so the design's figures hold at another rate too.
        double designHz = Math.Round(65536e6 / design.PeriodQ, 4);
        double reportsHz = (designHz / HealthReporter.StepsBetween(design, onEvents)) + StatusesPerS;
        double batchesHz = designHz / design.BatchSteps;
        return new Traffic(
            testbed.RateHz,
            testbed.Network.ExchangeHz,
            design.Network.Neighbours.Length * statesHz,
            Lessons: 0,
            commandsHz,
            statesHz + batchesHz + reportsHz,
            reportsHz
        );
    }
}
