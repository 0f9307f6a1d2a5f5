using Entrain.Design.Checks;
using Entrain.Design.Costs;
using Entrain.Design.Synthesis;
using Entrain.Leader;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Reporting.Foresight;

internal sealed record Rates(double RateHz, double ExchangeHz);

/// <summary>
/// Whether the wired agents fit their boards. Steps are lost to messages that pile up, long before a processor is full,
/// so a simulation with the boards' timing decides, and tries the rates that are advised.
/// </summary>
internal sealed class LoadForecast
{
    /// <summary>A rate holds when fewer of a run's steps than this are missed.</summary>
    private const double MostMissed = 0.01;

    /// <summary>Advice leaves room for another seed.</summary>
    private const double MostMissedIfAdvised = 0.006;

    /// <summary>
    /// A board that needs more than this while it learns sheds states, however few steps it misses in all.
    /// </summary>
    private const double MostLoad = 0.8;

    /// <summary>No rate with more than this while learning has been seen to hold for long, so none is tried.</summary>
    private const double MostLoadToTry = 0.7;

    /// <summary>Below these, a remedy does more harm than the load.</summary>
    private const double LeastUsefulRateHz = 50,
        LeastUsefulExchangeHz = 2;

    /// <summary>Each try designs every agent again.</summary>
    private const int MostTries = 10,
        MostDesigns = 2000;

    private static readonly double[] RoundRatesHz =
    [
        5000,
        2000,
        1000,
        500,
        250,
        200,
        150,
        125,
        100,
        80,
        50,
        40,
        25,
        20,
        10,
        5,
        2,
        1,
    ];

    private readonly TestbedDesign design;
    private readonly BoardTiming timing;
    private readonly HashSet<int> faultAnyway;
    private readonly CancellationToken cancellation;

    /// <param name="forecast">With a design.</param>
    private LoadForecast(Forecast forecast, BoardTiming timing, CancellationToken cancellation)
    {
        design = forecast.Result.Design!;
        this.timing = timing;
        this.cancellation = cancellation;
        faultAnyway =
        [
            .. forecast
                .Runs.Where(run => run.Summary.Verdict is Verdict.Fault or Verdict.Diverged)
                .Select(run => run.Summary.Id),
        ];
        Loads = design
            .Agents.AsParallel()
            .ToDictionary(agent => agent.Spec.Id, agent => BoardLoad.Of(Testbed, agent, timing));
        bool canRun = forecast.Part is not null && Wired.Any();
        Runs = canRun ? TimedRun.Of(design, timing, cancellation) : [];
        if (forecast.Part is not null && Testbed.Leader is { Virtual: false } leader)
        {
            NodeDesign node = LeaderDesigner.Design(Testbed, leader).Node;
            LeaderLoad = Traffic.Learning(Testbed, node).LoadAt(timing.CostsOf(node));
        }

        Holding =
            !canRun ? null
            : Wired.All(agent => Holds(agent.Spec.Id)) ? new Rates(Testbed.RateHz, Testbed.Network.ExchangeHz)
            : Search();
    }

    /// <summary>Of every agent, by id.</summary>
    public Dictionary<int, BoardLoad> Loads { get; }

    /// <summary>Of the boards that were timed, by id.</summary>
    public Dictionary<int, TimedRun> Runs { get; }

    /// <summary>
    /// The file's own rates if they hold, or else lower ones that do; null if none did, or nothing is wired.
    /// </summary>
    public Rates? Holding { get; }

    /// <summary>The agents whose boards would miss too many steps, fault, or run out of heap.</summary>
    public IReadOnlyList<int> Overloaded =>
        [
            .. Wired
                .Select(agent => agent.Spec.Id)
                .Where(id => !KeepsTime(id) || Loads[id].NeededBytes > Loads[id].AvailableBytes),
            .. LeaderLoad > MostLoadToTry ? [0] : Array.Empty<int>(),
        ];

    /// <summary>The agents that lost messages stop in the timed simulation, and not in the plain one.</summary>
    public IReadOnlyList<int> StoppedByLoss =>
        [.. Runs.Where(run => run.Value.FaultNeedsLoss).Select(run => run.Key).Except(faultAnyway)];

    private Testbed Testbed => design.Testbed;

    /// <summary>
    /// The share of its processor that a leader on a real board needs while the agents learn; else 0.
    /// </summary>
    public double LeaderLoad { get; }

    private IEnumerable<AgentDesign> Wired => design.Agents.Where(agent => agent.Spec.CanBeReal);

    /// <summary>Adds the boards' loads, and their warnings, to a forecast that has a design.</summary>
    public static Forecast AddTo(Forecast forecast, BoardTiming timing, CancellationToken cancellation)
    {
        if (forecast.Result.Design is null)
        {
            return forecast;
        }

        var boards = new LoadForecast(forecast, timing, cancellation);
        return forecast with
        {
            Result = forecast.Result with
            {
                Findings =
                [
                    .. forecast.Result.Findings,
                    .. boards.Wired.SelectMany(boards.Warnings),
                    .. boards.LeaderWarnings(),
                ],
            },
            Boards = boards,
        };
    }

    private static string Percent(double share) => $"{Number(100 * share, share < 1 ? 2 : 3)} %";

    private bool Holds(int id) => KeepsTime(id) && Loads[id].Learning.LoadAt(Loads[id].Costs) <= MostLoad;

    private bool KeepsTime(int id) => !Runs.TryGetValue(id, out TimedRun? run) || Holds(id, run, MostMissed);

    private bool Holds(int id, TimedRun run, double mostMissed) => run.Missed < mostMissed && FaultOf(id, run) is null;

    /// <summary>Only a fault that is the timing's doing.</summary>
    private StopCause? FaultOf(int id, TimedRun? run) =>
        faultAnyway.Contains(id) || run is { FaultNeedsLoss: true } ? null : run?.Fault;

    private IEnumerable<Finding> Warnings(AgentDesign agent)
    {
        BoardLoad load = Loads[agent.Spec.Id];
        if (StoppedByLoss.Contains(agent.Spec.Id))
        {
            yield return Finding.Warning(
                CheckNames.Run,
                Place.Of(agent.Spec),
                "With the boards' timing other messages are lost, and the run would end in the fault "
                    + $"{Names.Of(Runs[agent.Spec.Id].Fault!.Value)}. On a link that loses nothing it would not.",
                "Improve the link, or give each agent the leader's S and w0 as its own S0 and w0."
            );
        }

        if (!Holds(agent.Spec.Id))
        {
            yield return Finding.Warning(
                CheckNames.Load,
                Place.Of(agent.Spec),
                Overload(agent.Spec.Id),
                Remedy(load.Costs)
            );
        }

        if (load.NeededBytes > load.AvailableBytes)
        {
            yield return Finding.Warning(
                CheckNames.Load,
                Place.Of(agent.Spec),
                $"With the firmware, the agent needs an estimated {load.NeededBytes / 1000} kB of heap, and "
                    + (
                        load.MeasuredFreeBytes is null
                            ? $"an ESP32 without PSRAM has an estimated {load.AvailableBytes / 1000} kB."
                            : $"the free heap measured on its board leaves it {load.AvailableBytes / 1000} kB."
                    ),
                "Use fewer tones, narrower bands, or a module with PSRAM and its --target in 'entrain deploy'."
            );
        }
    }

    private IEnumerable<Finding> LeaderWarnings()
    {
        if (LeaderLoad > MostLoadToTry)
        {
            yield return Finding.Warning(
                CheckNames.Load,
                Place.Of(Testbed, "leader"),
                $"As estimated for an ESP32, the leader's board, which is agent 0, needs {Percent(LeaderLoad)} of its "
                    + "processor and would miss steps.",
                "Lower rate_hz, network.exchange_hz or the top of model.bands."
            );
        }
    }

    private string Overload(int id)
    {
        (BoardLoad load, TimedRun? run) = (Loads[id], Runs.GetValueOrDefault(id));
        BoardCosts costs = load.Costs;
        string outcome =
            FaultOf(id, run) is { } cause ? $"stop with the fault {Names.Of(cause)}"
            : run?.Missed >= MostMissed ? $"miss {Percent(run.Missed)} of its steps"
            : "shed states while it learns";
        return (
                costs.MeasuredOn is null ? "As estimated for an ESP32" : $"From the step measured on {costs.MeasuredOn}"
            )
            + $", the board would {outcome}. It needs {Percent(load.Learning.LoadAt(costs))} of its processor while "
            + "learning, "
            + $"when it sends {Number(load.Learning.Sent, 3)} and receives {Number(load.Learning.Received, 3)} "
            + "messages a second, "
            + $"and {Percent(load.Settled.LoadAt(costs))} when settled. "
            + $"A step takes {Number(costs.WholeStepUs / 1000, 2)} ms, "
            + $"and a message {Number(costs.MessageInUs / 1000, 2)} ms that cannot be cut short.";
    }

    private string Remedy(BoardCosts costs) =>
        (
            Holding is null
                ? "No lower rate was found to hold: give the boards fewer neighbours, or lower network.clock_hz."
            : Holding.ExchangeHz == Testbed.Network.ExchangeHz
                ? $"Every board would hold rate_hz = {Number(Holding.RateHz)}."
            : $"Every board would hold rate_hz = {Number(Holding.RateHz)} with network.exchange_hz = "
                + $"{Number(Holding.ExchangeHz)}."
        ) + (costs.MeasuredOn is null ? " 'entrain bench --on board' measures a real board, for --timing." : "");

    /// <summary>
    /// Fewer steps first, then fewer states as well, and last the rates that few rigs can be controlled at.
    /// </summary>
    private Rates? Search()
    {
        static IEnumerable<double> From(double most) => RoundRatesHz.Where(rate => rate < most).Prepend(most);

        double exchangeHz = Testbed.Network.ExchangeHz;
        return From(exchangeHz)
            .Where(fewer => fewer >= Math.Min(exchangeHz, LeastUsefulExchangeHz))
            .SelectMany(fewer =>
                From(Testbed.RateHz).Where(rate => rate >= fewer).Select(rate => new Rates(rate, fewer))
            )
            .Skip(1)
            .OrderBy(rates => rates.RateHz < Math.Min(Testbed.RateHz, LeastUsefulRateHz))
            .Where(IsWorthTrying)
            .Take(Math.Clamp(MostDesigns / Testbed.Agents.Count, 1, MostTries))
            .FirstOrDefault(Try);
    }

    private Testbed At(Rates rates) =>
        Testbed with
        {
            RateHz = rates.RateHz,
            Network = Testbed.Network with { ExchangeHz = rates.ExchangeHz },
        };

    private bool IsWorthTrying(Rates rates)
    {
        Testbed slower = At(rates);
        return Wired.All(agent =>
            Traffic.Learning(slower, agent.Node).LoadAt(Loads[agent.Spec.Id].Costs) <= MostLoadToTry
        );
    }

    private bool Try(Rates rates)
    {
        try
        {
            Testbed slower = At(rates);
            Preflight.Require(slower);
            return TimedRun
                .Of(Designer.Design(slower, null, cancellation), timing, cancellation)
                .All(run => Holds(run.Key, run.Value, MostMissedIfAdvised));
        }
        catch (InputException)
        {
            // The rate is too low for the tones or the plant.
            return false;
        }
    }
}
