using Entrain.Identification;

namespace Entrain.Tests.Identification;

/// <summary>Motors drawn at random. The output has the figures that the manual quotes.</summary>
public sealed class AccuracyTests(ITestOutputHelper output)
{
    private const int Motors = 20;

    [Theory]
    [InlineData("position", Rigs.Encoder, 12)]
    [InlineData("speed", Rigs.Encoder, 12)]
    [InlineData("position", Rigs.Potentiometer, 5)]
    public void Every_motor_is_within_the_limits(string kind, string sensor, double highestGain)
    {
        var random = new Random(1);
        double Between(double low, double high) => low * Math.Pow(high / low, random.NextDouble());
        double[] worst = new double[3];
        for (int i = 0; i < Motors; i++)
        {
            double[] truth = [Between(1, highestGain), Between(0.025, 0.3), Between(0.2, 1.2)];
            string actual = FormattableString.Invariant(
                $"actual.motor = {{ gain = {truth[0]}, tau_s = {truth[1]}, friction_v = {truth[2]} }}"
            );
            MotorEstimate estimate = MotorIdentifier.Identify(
                Rigs.Play(Rigs.TrialOf($"seed = {i}\n" + Rigs.Text(kind, Rigs.Bridge, sensor, actual)))
            );

            Bench.AssertWithinLimits(estimate, truth[0], truth[1], truth[2]);
            worst =
            [
                .. estimate.Figures.Select(
                    (each, k) => Math.Max(worst[k], Math.Abs((each.Figure.Value!.Value / truth[k]) - 1))
                ),
            ];
        }

        output.WriteLine($"largest errors: gain {worst[0]:P2}, tau_s {worst[1]:P2}, friction_v {worst[2]:P2}");
    }
}
