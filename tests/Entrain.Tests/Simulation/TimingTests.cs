using System.Globalization;
using System.Text.RegularExpressions;
using Entrain.Design.Checks;
using Entrain.Design.Costs;
using Entrain.Design.Synthesis;
using Entrain.Lab.Live;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Reporting.Foresight;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;
using static System.FormattableString;

namespace Entrain.Tests.Simulation;

/// <summary>Simulations in which work takes time, and what <c>check</c> says of the same boards.</summary>
public sealed class TimingTests(ITestOutputHelper log)
{
    private static readonly string BusyBoard = File.ReadAllText(
        Repo.PathOf("tests", "Entrain.Tests", "Cases", "busy-board.toml")
    );

    [Fact]
    public void The_motors_meet_their_limits_with_few_overruns_and_are_not_warned_of()
    {
        Simulated run = Timed(Simulated.Example("motors"), keepFromS: 108);
        double[] limits = [0.015 * 1.5, 0.015 * 1.2, 0.05 * 6];

        Assert.All(run.Outcome.Agents, (agent, index) =>
        {
            Assert.InRange(Math.Sqrt(run.Errors(index, 108).Average(z => z * z)), 0, limits[index]);
            Assert.InRange(Missed(run, agent), 0, 0.01);
            Assert.Equal((StopCause.Finished, TimingSource.Estimated), (agent.Cause, agent.Timing!.Source));
        });
        Assert.Empty(LoadWarnings(Check(run.Testbed.Text)));
    }

    [Fact]
    public void At_1_kHz_they_are_warned_of_and_overrun_and_the_rate_that_is_named_holds()
    {
        string text = With(Simulated.Example("motors"), ("rate_hz", 1000), ("duration_s", 20));
        Forecast result = Check(text);
        Rates advised = result.Boards!.Holding!;

        Assert.Equal([1, 2, 3], LoadWarnings(result).Select(warning => warning.Place.AgentId));
        Assert.Contains(
            Invariant($"would hold rate_hz = {advised.RateHz}."),
            LoadWarnings(result)[0].Remedy,
            StringComparison.Ordinal
        );
        Assert.Equal((false, 0), (result.IsReady, result.Result.Failed.Count));
        Assert.InRange(advised.RateHz, 80, 200);
        Assert.All(Timed(text).Outcome.Agents, agent => Assert.InRange(agent.Overruns, agent.Steps / 2, long.MaxValue));
        AssertHolds(With(text, ("rate_hz", advised.RateHz)));
    }

    [Fact]
    public void The_busy_board_is_warned_of_and_carries_what_it_is_advised_to()
    {
        Finding warning = Assert.Single(LoadWarnings(Check(BusyBoard)));
        Assert.Equal(1, warning.Place.AgentId);
        Assert.Contains("shed states while it learns", warning.Cause, StringComparison.Ordinal);

        // With the first release's traffic it misses steps all through the run, and sheds states to keep its lease.
        string periodic = With(BusyBoard, ("duration_s", 20))
            .Replace("[network]\n", "[network]\nperiodic = true\n", StringComparison.Ordinal);
        Forecast result = Check(periodic);
        Rates advised = result.Boards!.Holding!;
        Assert.Matches("estimated.*would miss.*receives 51 messages", LoadWarnings(result)[0].Cause);
        AgentOutcome busy = Timed(periodic).Outcome.Agents[0];
        Assert.Equal(StopCause.Finished, busy.Cause);
        Assert.InRange(busy.Overruns, 100, 2000);
        AssertHolds(With(periodic, ("rate_hz", advised.RateHz), ("exchange_hz", advised.ExchangeHz)));
    }

    [Fact]
    public void The_settled_load_and_traffic_that_check_gives_are_the_simulated_ones()
    {
        Simulated run = Timed(With(BusyBoard, ("exchange_hz", 10), ("duration_s", 300)));

        Assert.All(run.Outcome.Agents, (agent, index) =>
        {
            BoardLoad load = BoardLoad.Of(run.Testbed, run.Design.Agents[index]);
            Assert.Equal(load.Settled.LoadAt(load.Costs), agent.Timing!.Load, 0.03);
            Assert.Equal(load.Costs.StepUs / 1e6, agent.StepTime!.P50, 0.1 * load.Costs.StepUs / 1e6);
        });
    }

    [Fact]
    public void A_step_that_takes_time_delays_no_row_and_the_plain_simulation_takes_none()
    {
        string text = With(BusyBoard, ("exchange_hz", 4), ("rate_hz", 20), ("duration_s", 5));
        var plain = new Simulated(text);

        Assert.All(plain.Outcome.Agents, agent =>
            Assert.Equal((null, null, 0), (agent.Timing, agent.StepTime, agent.Overruns))
        );
        double[] lateS =
        [
            .. Timed(text, keepFromS: 0).Rows(0).Select((row, step) => Math.Abs(row[0] - (step / 20.0))).Order(),
        ];
        Assert.InRange(lateS[lateS.Length / 2], 0, 0.002);
    }

    [Fact]
    public void Larger_agents_cost_more()
    {
        static BoardCosts[] Of(string example) =>
            [
                .. Designer
                    .Design(TestbedReader.Load(Repo.Example(example)))
                    .Agents.Select(agent => BoardCosts.Estimate(agent.Node)),
            ];
        (BoardCosts[] paper, BoardCosts[] motors) = (Of("paper"), Of("motors"));

        Assert.True(Of("mimo").Max(costs => costs.LawUs) > 1.4 * paper.Max(costs => costs.LawUs));
        Assert.True(Of("tones").Min(costs => costs.LearnUs) > 1.4 * paper.Max(costs => costs.LearnUs));
        Assert.True(motors[0].StepUs > motors[1].StepUs + 500, "an encoder is dearer than the ADC");
    }

    [Fact]
    public void A_board_that_was_measured_to_be_slow_or_short_of_heap_is_warned_of()
    {
        Forecast result = Check(
            With(BusyBoard, ("duration_s", 10), ("exchange_hz", 5)),
            Measured(new MeasuredBoard("board rig-1", StepUs: 5000, null, FreeHeapBytes: 20_000))
        );

        Assert.Collection(
            LoadWarnings(result),
            processor =>
                Assert.StartsWith("From the step measured on board rig-1", processor.Cause, StringComparison.Ordinal),
            heap => Assert.Contains("the free heap measured on its board", heap.Cause, StringComparison.Ordinal)
        );
    }

    [Fact]
    public void The_rehearsal_warns_of_overruns_and_refuses_a_board_that_would_fault()
    {
        TestbedDesign Motors(double rateHz) =>
            Designer.Design(
                TestbedReader.Parse(With(Simulated.Example("motors"), ("rate_hz", rateHz), ("duration_s", 10)))
            );
        Problem[] Rehearse(TestbedDesign design, BoardTiming timing) =>
            Rehearsal.Require(design, timing, null, TestContext.Current.CancellationToken);

        Assert.Empty(Rehearse(Motors(50), BoardTiming.Estimated));
        Assert.Matches("overruns in .* %.*estimated timing", Rehearse(Motors(300), BoardTiming.Estimated)[0].Cause);
        InputException refusal = Assert.Throws<InputException>(() =>
            Rehearse(Motors(100), Measured(new MeasuredBoard("board rig-1", StepUs: 16_000, null, null)))
        );
        Assert.Matches("predicts a fault: .*measured timing", refusal.Message);
    }

    [Fact]
    public void A_fault_that_lost_messages_cause_is_no_overload_and_is_not_ready()
    {
        // The agent follows a ramp of its own until it has heard enough of node 0.
        static Forecast Plain(string loss) =>
            Forecast.Of(
                TestbedReader.Parse(
                    $$"""
                    duration_s = 10
                    easing = false
                    exosystem = { S = '[0 1; 0 0]', w0 = [0, 0] }
                    model.bands = [[0, 1]]
                    network = { graphs = [['0->1']], simulated = { loss = {{loss}} } }
                    [[agent]]
                    id = 1
                    Q = '[-1 0]'
                    S0 = '[0 1; 0 0]'
                    w0 = [0, 1]
                    limits.y = 0.15
                    motor = { output = 'position', gain = 3, tau_s = 0.1 }
                    drive = { kind = 'pwm-dir', pwm = 25, dir = [26, 27], supply_v = 12 }
                    sensor = { kind = 'encoder', a = 18, b = 19, counts_per_rev = 1000 }
                    """
                )
            );

        // As if the plain simulation had been lucky with its losses.
        Forecast lucky = Plain("0");
        lucky = lucky with { Result = lucky.Result with { Design = Plain("0.8").Result.Design } };
        Forecast result = LoadForecast.AddTo(lucky, BoardTiming.Estimated, TestContext.Current.CancellationToken);

        Assert.Equal((true, false), (lucky.IsReady, result.IsReady));
        Assert.Empty(result.Overloaded);
        Assert.Contains("messages are lost", Assert.Single(result.Result.Findings).Cause, StringComparison.Ordinal);
    }

    private static Forecast Check(string text, BoardTiming? timing = null) =>
        LoadForecast.AddTo(
            Forecast.Of(TestbedReader.Parse(text)),
            timing ?? BoardTiming.Estimated,
            TestContext.Current.CancellationToken
        );

    private static BoardTiming Measured(MeasuredBoard first) => new(new Dictionary<int, MeasuredBoard> { [1] = first });

    private static Simulated Timed(string text, double keepFromS = double.MaxValue) =>
        new(text, keepFromS, BoardTiming.Estimated);

    private static double Missed(Simulated run, AgentOutcome agent) =>
        (double)Math.Max(agent.Overruns, run.Testbed.Steps - agent.Steps) / run.Testbed.Steps;

    private static Finding[] LoadWarnings(Forecast forecast) =>
        [.. forecast.Result.Findings.Where(finding => finding.Check == CheckNames.Load)];

    private static string With(string text, params (string Key, double Value)[] values) =>
        values.Aggregate(text, (edited, each) =>
            Regex.Replace(
                edited,
                $"(?m)^{each.Key} = .*",
                $"{each.Key} = {each.Value.ToString(CultureInfo.InvariantCulture)}"
            )
        );

    private void AssertHolds(string text)
    {
        Simulated run = Timed(text);
        double missed = run.Outcome.Agents.Max(agent => Missed(run, agent));
        string where = Invariant(
            $"{run.Testbed.RateHz} Hz, states at {run.Testbed.Network.ExchangeHz} Hz: {missed:P2} missed"
        );
        log.WriteLine(where);
        Assert.True(missed < 0.01, where);
    }
}
