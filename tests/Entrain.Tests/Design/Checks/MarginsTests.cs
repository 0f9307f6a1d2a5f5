using Entrain.Design.Checks;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Tests.Design.Checks.Matrices;

namespace Entrain.Tests.Design.Checks;

public class MarginsTests
{
    [Fact]
    public void A_sampled_integrator_has_its_textbook_margins()
    {
        // L = k / (z - 1) crosses over where 2 sin(angle / 2) = k, with a phase of -90 degrees less half the angle.
        const double K = 0.5,
            PeriodS = 0.01;
        double angle = 2 * Math.Asin(K / 2),
            lag = (Math.PI - angle) / 2;

        Margins margins = Margins.Of(closed: [-K], cut: [0], PeriodS);

        Assert.Equal(0, margins.GainDown);
        Assert.Equal(2 / K, margins.GainUp, 1e-9);
        Assert.Equal(double.RadiansToDegrees(lag), margins.PhaseDeg, 1e-6);
        Assert.Equal(lag / angle * PeriodS, margins.DelayS, 1e-9);
    }

    [Fact]
    public void An_unstable_plant_needs_a_least_gain() =>
        Assert.Equal(0.25, Margins.Of(closed: [-0.3], cut: [0.1], 0.01).GainDown, 1e-9);

    [Fact]
    public void Random_loops_are_stable_throughout_their_gain_margins_and_not_beyond()
    {
        var random = new Random(1);
        int tried = 0;
        for (int trial = 0; trial < 30; trial++)
        {
            int n = random.Next(1, 6),
                m = random.Next(1, 3);
            static string Text(Matrix<double> matrix) =>
                string.Join(
                    ';',
                    matrix
                        .EnumerateRows()
                        .Select(row => string.Join(' ', row.Select(entry => FormattableString.Invariant($"{entry}"))))
                );
            var draft = new Draft
            {
                Top = trial % 3 == 0 ? "rate_hz = 1000" : "",
                Agent = Draft.Plant(
                    Text(3 * Uniform(random, n, n) - Matrix<double>.Build.DenseIdentity(n)),
                    Text(Uniform(random, n, m)),
                    Text(Uniform(random, 1, n))
                ),
            };
            AgentDesign design;
            try
            {
                design = Designer.Design(draft.Read()).Agents[0];
            }
            catch (InputException)
            {
                continue;
            }

            tried++;
            DiscreteModel plant = design.Sampled(design.Spec.Model);
            Compensator law = design.CompensatorAt([0.5 + (2.5 * random.NextDouble())]);
            Margins margins = LoopAnalysis.MarginsOf(plant, law);
            bool StableAt(double gain) =>
                Enumerable
                    .Range(0, m)
                    .All(input =>
                        law.SlowestDecay(
                            plant with
                            {
                                B =
                                    plant.B
                                    * Matrix<double>.Build.DenseDiagonal(m, m, other => other == input ? gain : 1),
                            }
                        ) > 0
                    );

            double low = Math.Log(Math.Max(margins.GainDown, 1e-3)),
                high = Math.Log(Math.Min(margins.GainUp, 1e3));
            Assert.All(Enumerable.Range(0, 101), k =>
                Assert.True(StableAt(Math.Exp(double.Lerp(low, high, 0.999 * k / 100) + (0.0005 * (high - low)))))
            );
            Assert.False(margins.GainDown > 0 && StableAt(margins.GainDown * 0.999));
            Assert.False(double.IsFinite(margins.GainUp) && StableAt(margins.GainUp * 1.001));
        }

        Assert.InRange(tried, 25, 30);
    }

    [Theory]
    [InlineData("zeros")]
    [InlineData("tones")]
    public void No_point_of_the_bands_is_much_worse_than_the_worst_reported(string example)
    {
        Testbed testbed = TestbedReader.Load(Repo.Example(example));
        var random = new Random(2);
        foreach (
            (AgentResult result, AgentDesign design) in CheckResult
                .Of(testbed)
                .Agents.Zip(Designer.Design(testbed).Agents)
        )
        {
            Margins worst = result.Figures!.Loop.OverBands;
            for (int trial = 0; trial < 300; trial++)
            {
                Margins here = LoopAnalysis.MarginsOf(
                    design.Sampled(design.Spec.Model),
                    design.CompensatorAt([
                        .. testbed.Bands.Select(band => double.Lerp(band.Low, band.High, random.NextDouble())),
                    ])
                );
                Assert.InRange(here.GainDown, 0, worst.GainDown + 0.02);
                Assert.InRange(here.GainUp, 0.97 * worst.GainUp, double.PositiveInfinity);
                Assert.InRange(here.PhaseDeg, 0.97 * worst.PhaseDeg, double.PositiveInfinity);
                Assert.InRange(here.DelayS, 0.97 * worst.DelayS, double.PositiveInfinity);
            }
        }
    }

    [Fact]
    public void The_range_of_a_plain_gain_is_the_gain_margin()
    {
        LoopAnalysis loop = CheckResult
            .Of(new Draft { Agent = Draft.Plant("0 1; 1 0", "0; 2", "1 0") }.Read())
            .Agents[0]
            .Figures!.Loop;

        Assert.Equal(["A(2,1)", "A(1,2)", "B(2,1)", "C(1,1)"], loop.Parameters.Select(range => range.Name));
        Assert.Equal(loop.AtTones.GainDown, loop.Parameters[2].Down, 1e-3);
        Assert.Equal(loop.AtTones.GainUp, loop.Parameters[2].Up, 1e-2);
    }
}
