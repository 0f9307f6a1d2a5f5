using System.Globalization;
using Entrain.Design.Checks;
using Entrain.Design.Numerics;
using Entrain.Design.Synthesis;
using Entrain.Lab.Live;
using Entrain.Leader;
using Entrain.Protocol;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Design.Synthesis;
using Entrain.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Tests.Design.Checks.Matrices;

namespace Entrain.Tests.Simulation;

/// <summary>Bands that overlap, repeated roots, an uncertain Q and uneven dwells.</summary>
public sealed class ExosystemTests
{
    private const string TwoTones = "one-band-two-tones";
    private const string Actual = "actual.B = \"[0; 43.2]\"";

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 12)];

    [Theory]
    [InlineData(TwoTones, 1.1)]
    [InlineData("parabola", 180)]
    [InlineData("growing-tone", 5.8)]
    public void An_example_passes_check_and_regulates_within_the_foreseen_ranges(string name, double size)
    {
        var run = new Simulated(Simulated.Example(name));
        CheckResult check = CheckResult.Of(run.Testbed);
        SteadyState steady = check.Agents[0].Figures!.Loop.Steady!;

        Assert.Empty(check.Findings);
        Assert.InRange(run.FinalError, 0, 1e-4 * size);
        Assert.InRange(run.Errors(10).Max(Math.Abs), 0, 0.02);
        double Largest(int column) => run.Rows(0).Where(row => row[0] > 30).Max(row => Math.Abs(row[column]));
        Assert.Equal(Math.Max(-steady.U[0].Low, steady.U[0].High), Largest(1), 0.01 * Largest(1));
        Assert.Equal(Math.Max(-steady.Y[0].Low, steady.Y[0].High), Largest(2), 0.01 * Largest(2));
    }

    [Theory]
    [InlineData("[3.8, 0.6]")]
    [InlineData("[-2, 2]")]
    public void Estimates_may_pass_each_other(string beta0)
    {
        var run = new Simulated(Simulated.Example(TwoTones, Actual, $"{Actual}\nbeta0 = {beta0}"));
        Assert.InRange(run.FinalError, 0, 1e-4);
    }

    [Fact]
    public void Up_to_four_tones_below_ten_is_all_that_an_agent_need_be_told()
    {
        Trial trial = Trial.Of("0 1; 0 -16", "0; 40", "1 0") with
        {
            Tones = [(1, 0, 10), (2.5, 0, 10), (5, 0, 10), (8, 0, 10)],
            DurationS = 40,
        };
        Assert.InRange(Settled.Of(trial.Testbed).Error, 0, 1e-5);
    }

    [Fact]
    public void Check_says_how_slowly_close_tones_settle()
    {
        string text = Simulated.Example(TwoTones, "0 0 0 3; 0 0 -3 0", "0 0 0 1.2; 0 0 -1.2 0", "= 60", "= 400");
        var run = new Simulated(text);
        CheckResult check = CheckResult.Of(run.Testbed);
        double Error(double fromS) => run.Rows(0).Where(row => row[0] >= fromS).Max(row => Math.Abs(row[3]));
        double measuredS = -Math.Log(ConsensusTime.Settled) * 200 / Math.Log(Error(100) / Error(300));

        Finding finding = Assert.Single(check.Findings, each => each.Check == CheckNames.CloseTones);
        double saidS = double.Parse(finding.Cause.Split("about ")[1].Split(' ')[0], CultureInfo.InvariantCulture);
        Assert.InRange(saidS, 0.8 * measuredS, 1.25 * measuredS);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_random_plant_with_random_bands_and_multiplicities_is_regulated(int seed)
    {
        var random = new Random(seed);
        double Between(double low, double high) => double.Lerp(low, high, random.NextDouble());
        Trial plant = Enumerable.Range(0, 100).Select(_ => RandomPlant(random)).First(IsTame);
        int count = 1 + (seed % 4);
        int? degree = random.Next(2) == 0 ? random.Next(3) : null;
        double width = Between(1.5, 2.5);
        List<Matrix<double>> blocks = degree is int d
            ? [Matrix<double>.Build.Dense(d + 1, d + 1, (i, j) => j == i + 1 ? 0.05 : 0)]
            : [];
        int spare = TestbedLimits.ExosystemStates - (2 * count) - (degree + 1 ?? 0);
        List<Band> bands = [];
        for (int tone = 0; tone < count; tone++)
        {
            double beta = width * (tone + Between(0.7, 1));
            bool doubled = spare >= 2 && random.Next(5) < 2;
            spare -= doubled ? 2 : 0;
            double low = Math.Max(tone == 0 ? 0.5 : bands[^1].Low, beta - (width * Between(0.6, 3)));
            bands.Add(new Band(low, beta + (width * Between(0.8, 1.2))) { Doubled = doubled });
            var turn = beta * M("0 1; -1 0");
            blocks.Add(doubled ? turn.DiagonalStack(turn) + (0.05 * M("0 0 1 0; 0 0 0 1; 0 0 0 0; 0 0 0 0")) : turn);
        }

        var s = blocks.Aggregate((all, block) => all.DiagonalStack(block));
        int r = s.RowCount;
        Testbed testbed = plant.Testbed;
        AgentSpec agent = testbed.Agents[0];
        var p = Uniform(random, agent.Model.States, r);
        testbed = testbed with
        {
            DurationS = 120,
            S = s,
            W0 = Vector<double>.Build.Dense(r, _ => Between(0.1, 0.3)),
            Bands = bands,
            Constant = degree is not null,
            Degree = degree ?? 0,
            Agents =
            [
                agent with
                {
                    Model = agent.Model with { P = 0 * p },
                    Actual = agent.Actual with { Plant = agent.Actual.Plant with { P = p } },
                    Q = Uniform(random, agent.Model.Outputs, r),
                    S0 = 0 * s,
                    W0 = Vector<double>.Build.Dense(r),
                    Beta0 = [.. bands.Select(band => Between(band.Low, band.High))],
                },
            ],
        };

        Preflight.Require(testbed);
        Settled settled = Settled.Of(testbed);
        double size = (MatrixExponential.Of(s * testbed.DurationS) * testbed.W0).L2Norm();
        Assert.InRange(settled.Error, 0, 1e-4 * size);
    }

    [Theory]
    [InlineData("parabola", "[0, 0, 0.1]", "[2, 0, 0.01]")]
    [InlineData("growing-tone", "[0, 0, 0, 0.1]", "[2, 0, 0, 0.01]")]
    public void An_agent_with_repeated_roots_eases_in(string name, string w0, string away)
    {
        string text = Simulated.Example(name, w0, away);
        static double PeakU(Simulated run) => run.Rows(0).Max(row => Math.Abs(row[1]));
        var eased = new Simulated(text);

        Assert.InRange(PeakU(eased), 0, Math.Min(1.5, 0.5 * PeakU(new Simulated("easing = false\n" + text))));
        Assert.InRange(eased.FinalError, 0, 2e-4);
    }

    [Theory]
    [InlineData("parabola", "[0, 0, 0.1]", "[40, 0, 0.001]")]
    [InlineData("growing-tone", "[0, 0, 0, 0.1]", "[40, 0, -1.9, 0]")]
    public void Repeated_roots_do_not_wind_up(string name, string w0, string away)
    {
        var run = new Simulated(
            "easing = false\n"
                + Simulated.Example(
                    name,
                    w0,
                    away,
                    "= 60",
                    "= 40",
                    Actual,
                    "limits.u = " + (name == "parabola" ? 2 : 16)
                )
        );
        Assert.True(run.Outcome.Agents[0].LimitedSteps > 100);
        Assert.InRange(run.FinalError, 0, 4e-3);
    }

    [Theory]
    [InlineData("parabola", "polynomial = 2", "polynomial = 1", "model.polynomial = 2")]
    [InlineData("growing-tone", "[2]", "[1]", "model.multiplicity = [2]")]
    public void A_root_that_the_model_lacks_is_refused_with_the_key(string name, string old, string less, string key)
    {
        Testbed testbed = TestbedReader.Parse(Simulated.Example(name, old, less));
        Assert.Contains(
            key,
            Assert.Throws<InputException>(() => Preflight.Require(testbed)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_band_inside_another_gets_the_tone_that_fits_it() =>
        Assert.Equal(
            [7, 2.5],
            LeaderRoots
                .For(M("0 2.5 0 0; -2.5 0 0 0; 0 0 0 7; 0 0 -7 0"), [new(0.5, 10), new(2, 3)], constant: false)
                .Select(beta => Math.Round(beta, 9))
        );

    [Fact]
    public void A_doubled_tone_is_retuned_beside_a_parabola()
    {
        Testbed tone = TestbedReader.Load(Repo.Example("growing-tone"));
        AgentSpec agent = tone.Agents[0];
        var chain = M("0 1 0; 0 0 1; 0 0 0");
        Testbed testbed = tone with
        {
            S = tone.S.DiagonalStack(chain),
            W0 = Vector<double>.Build.Dense(7, 1),
            Constant = true,
            Degree = 2,
            Agents = [agent with { Q = agent.Q.Resize(1, 7) }],
        };

        var retuned = Retuning.WithTone(testbed, new Exosystem(testbed).At(0), 0, 1.5);

        Assert.InRange((retuned - (1.5 * tone.S).DiagonalStack(chain)).FrobeniusNorm(), 0, 1e-9);
    }

    [Fact]
    public void An_uncertain_Q_reaches_the_board_through_the_sensor()
    {
        var run = new Simulated(Simulated.Example(TwoTones, Actual, Actual + "\nactual.Q = \"[-2 0 0 0]\""));

        // The shaft now follows 2 sin t, with u = (s^2 + 16.67 s) / 43.2 of that.
        double needed = 2 * double.Hypot(1, 16.66667) / 43.2;
        Assert.InRange(run.FinalError, 0, 1e-4);
        Assert.Equal(needed, run.Rows(0).Where(row => row[0] > 40).Max(row => row[1]), 1e-3);
        Assert.Equal(needed, CheckResult.Of(run.Testbed).Agents[0].Figures!.Loop.Steady!.U[0].High, 1e-3);
        Assert.Equal(new Simulated(Simulated.Example(TwoTones)).Design.Agents[0].Bytes, run.Design.Agents[0].Bytes);
    }

    [Theory]
    [InlineData("[2.5, 0.5]")]
    [InlineData("\"[2.5 0.5]\"")]
    public void Each_graph_holds_for_its_own_dwell(string dwells)
    {
        var run = new Simulated(Simulated.Example(TwoTones, "[[\"0->1\"]]", $"[[], [\"0->1\"]]\ndwell_s = {dwells}"));
        double Beta(double atS) => run.Rows(0).First(row => row[0] >= atS)[8];

        Assert.Equal(2.25, Beta(2.49));
        Assert.InRange(Beta(3.01), 1.05, 1.4);
        Assert.Equal(Beta(3.01), Beta(5.49));
        Assert.InRange(Beta(6), 1, 1.05);
        Assert.InRange(run.FinalError, 0, 1e-3);
        Assert.Equal(Features.Only(Feature.Dwells), FeatureSections.Needed(run.Design.Agents[0].Node));
    }

    /// <summary>Stable or nearly so, and with every zero well damped.</summary>
    private static bool IsTame(Trial trial) =>
        Eigenvalues.Of(trial.A).All(pole => pole.Real < 0.3)
        && InvariantZeros
            .Of(trial.A, trial.B, trial.C, trial.Testbed.Agents[0].Model.D)
            .All(zero => zero.Real < -0.5 * zero.Magnitude && zero.Magnitude > 0.5);

    private static Trial RandomPlant(Random random)
    {
        int n = random.Next(1, 5);
        int q = n > 1 && random.Next(5) == 0 ? 2 : 1;
        var a = 2 * (Uniform(random, n, n) - Matrix<double>.Build.DenseIdentity(n));
        return new Trial(a, Uniform(random, n, q), Uniform(random, q, n)) { Error = (1.02, 0.95) };
    }
}
