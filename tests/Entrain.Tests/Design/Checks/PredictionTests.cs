using System.Globalization;
using Entrain.Design.Checks;
using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Reporting.Foresight;
using Entrain.Simulation;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;
using static System.FormattableString;

namespace Entrain.Tests.Design.Checks;

/// <summary>What <c>check</c> predicts, against the boards' own code in the simulator.</summary>
public class PredictionTests
{
    /// <summary>2 / (s^2 - 1), which too little gain upsets as well as too much.</summary>
    private static readonly Draft Pendulum = new()
    {
        Top = "duration_s = 300",
        Agent = Draft.Plant("0 1; 1 0", "0; 1", "2 0") + "beta0 = [2]\n",
    };

    private static LoopAnalysis Predicted => CheckResult.Of(Pendulum.Read()).Agents[0].Figures!.Loop;

    [Theory]
    [InlineData(0.98, true)]
    [InlineData(1.02, false)]
    public void The_upper_gain_margin_is_where_the_run_diverges(double share, bool stable) =>
        AssertStability(stable, Invariant($"actual.B = '[0; {share * Predicted.AtTones.GainUp}]'"));

    [Theory]
    [InlineData(1.05, true)]
    [InlineData(0.95, false)]
    public void The_lower_gain_margin_is_where_the_run_diverges(double share, bool stable) =>
        AssertStability(stable, Invariant($"actual.B = '[0; {share * Predicted.AtTones.GainDown}]'"));

    [Theory]
    [InlineData(0.98, true)]
    [InlineData(1.02, false)]
    public void The_delay_margin_is_where_the_run_diverges(double share, bool stable)
    {
        // Pade's (s^2 - a s + b) / (s^2 + a s + b) in front of the plant delays its input.
        double delayS = share * Predicted.AtTones.DelayS,
            a = 6 / delayS,
            b = 12 / (delayS * delayS);
        AssertStability(
            stable,
            string.Create(
                CultureInfo.InvariantCulture,
                $"actual.A = '[0 1 0 0; 1 0 0 {-2 * a}; 0 0 0 1; 0 0 {-b} {-a}]'\nactual.B = '[0; 1; 0; "
                    + $"1]'\nactual.C = '[2 0 0 0]'"
            )
        );
    }

    [Theory]
    [InlineData(0.98, true)]
    [InlineData(1.02, false)]
    public void A_parameters_range_ends_where_the_run_diverges(double share, bool stable) =>
        AssertStability(
            stable,
            string.Create(
                CultureInfo.InvariantCulture,
                $"actual.A = '[0 {share * Predicted.Parameters.Single(range => range.Name == "A(1,2)").Up}; 1 0]'"
            )
        );

    [Theory]
    [InlineData("paper-wifi")]
    [InlineData("zeros")]
    [InlineData("tones")]
    [InlineData("mimo")]
    public void A_run_needs_the_steady_input_and_settles_in_time(string example)
    {
        Testbed testbed = TestbedReader.Load(Repo.Example(example)) with { DurationS = 80 };
        foreach (
            (AgentResult agent, Watch run) in Forecast
                .Of(testbed, cancellation: TestContext.Current.CancellationToken)
                .Result.Agents.Zip(Simulate(testbed))
        )
        {
            Interval predicted = agent.Figures!.Loop.Steady!.U[0];
            Assert.Equal(predicted.Low, run.LateU.Min(), 0.03 * predicted.High);
            Assert.Equal(predicted.High, run.LateU.Max(), 0.03 * predicted.High);

            // The slowest mode may be hardly excited, so the estimate can be long. It must not be short.
            Assert.InRange(agent.Figures.Settling.TotalS / run.UnsettledS, 1, 5);
        }
    }

    [Theory]
    [InlineData(0.005, false)] // Every step falls on the first graph.
    [InlineData(0.05, true)] // The second graph holds for half of each exchange interval.
    public void A_short_dwell_starves_an_agent_only_when_A4_says_so(double dwellS, bool reached)
    {
        Testbed testbed = new Draft
        {
            Network = Invariant($"graphs = [[], ['0->1']]\nexchange_hz = 10\ndwell_s = {dwellS}"),
        }.Read();
        Assert.Equal(reached, !CheckResult.Of(testbed).Failed.Contains("A4"));
        Assert.Equal(reached, Simulate(testbed)[0].LateError < 1e-3);
    }

    [Theory]
    [InlineData(100, "")]
    [InlineData(100, "exchange_hz = 2")]
    [InlineData(100, "exchange_hz = 100\ngain = 1000")]
    [InlineData(10, "exchange_hz = 10")]
    [InlineData(100, "simulated.delay_ms = [100, 200]")]
    public void A_two_way_chain_settles_as_predicted_from_either_end(int rateHz, string keys)
    {
        double SettlingS(int first)
        {
            Testbed testbed = TwoWayChain(first, rateHz, keys);
            double simulated = Simulate(testbed).Max(run => run.UnsettledS);
            Assert.InRange(
                Forecast.Of(testbed).Result.Agents.Max(agent => agent.Figures!.Settling.TotalS) / simulated,
                1,
                5
            );
            return simulated;
        }

        Assert.InRange(SettlingS(first: 1) / SettlingS(first: 6), 1 / 1.5, 1.5);
    }

    [Fact]
    public void Neighbours_that_send_at_every_step_do_not_hold_each_other_short_of_S() =>
        Assert.InRange(
            Simulate(TwoWayChain(first: 6, rateHz: 10, "exchange_hz = 10") with { DurationS = 250 })
                .Max(run => run.LateError),
            0,
            3e-4
        );

    /// <summary>Six agents, of which <paramref name="first"/> hears node 0.</summary>
    private static Testbed TwoWayChain(int first, int rateHz, string keys) =>
        new Draft
        {
            Top = $"duration_s = 150\nrate_hz = {rateHz}",
            Network =
                $"graphs = [['0->{first}', "
                + $"{string.Join(", ", Enumerable.Range(1, 5).Select(id => $"'{id}->{id + 1}', '{id + 1}->{id}'"))}]]\n{keys}",
            Agent = Draft.Plant("-1", "1", "1"),
            Agents = 6,
        }.Read();

    private static void AssertStability(bool stable, string actual)
    {
        Testbed testbed = (Pendulum with { Agent = Pendulum.Agent + actual }).Read();
        Assert.Equal(stable ? [] : [CheckNames.Actual], CheckResult.Of(testbed).Failed);
        Watch run = Simulate(testbed)[0];
        Assert.True(
            stable ? run.LateU.Count > 0 && run.LateError < 1e-2 : run.PeakError > 50,
            $"The error peaked at {run.PeakError} and ended at {run.LateError}."
        );
    }

    private static Watch[] Simulate(Testbed testbed)
    {
        Watch[] watches = [.. testbed.Agents.Select(agent => new Watch(agent.Model, 0.8 * testbed.DurationS))];
        Simulator.Run(testbed, Designer.Design(testbed), new Sink(watches));
        return watches;
    }

    private sealed class Sink(Watch[] watches) : ISampleSink
    {
        public void Add(int agentIndex, ReadOnlySpan<double> row) => watches[agentIndex].Add(row);
    }

    private sealed class Watch(PlantModel plant, double lateFromS)
    {
        public List<double> LateU { get; } = [];

        public double LateError { get; private set; }

        public double PeakError { get; private set; }

        public double UnsettledS { get; private set; }

        public void Add(ReadOnlySpan<double> row)
        {
            double error = row.Slice(1 + plant.Inputs + plant.Outputs, plant.Outputs).ToArray().Max(Math.Abs);
            PeakError = double.MaxNumber(PeakError, error);
            UnsettledS = error > ConsensusTime.Settled ? row[0] : UnsettledS;
            if (row[0] >= lateFromS)
            {
                LateU.Add(row[1]);
                LateError = Math.Max(LateError, error);
            }
        }
    }
}
