using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Testbeds;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Design.Synthesis;

/// <summary>
/// An unstable pole p near an unstable zero z, as in a pendulum that is watched only at its cart. Under any controller
/// the sensitivity of a loop with one sensor then peaks at |z + p| / |z - p| or more.
/// </summary>
internal static class UnstablePair
{
    private const double TellingPeak = 3;

    /// <summary>The cause and the way out, without a full stop; null when the plant has no such pair.</summary>
    public static string? Advice(PlantModel plant) =>
        InvariantZeros
            .Of(plant.A, plant.B, plant.C, plant.D)
            .Where(_ => plant.Sensors == 1)
            .SelectMany(_ => Eigenvalues.Of(plant.A), (zero, pole) => (Zero: zero, Pole: pole))
            .Where(pair => pair.Zero.Real > 0 && pair.Pole.Real > 0)
            .Where(pair =>
                (pair.Zero + Complex.Conjugate(pair.Pole)).Magnitude > TellingPeak * (pair.Zero - pair.Pole).Magnitude
            )
            .Select(pair =>
                $"No tuning helps, since the unstable pole at {Pair(pair.Pole)} is near the unstable zero at "
                + $"{Pair(pair.Zero)}. "
                + "The zero belongs to the output: feed back a second sensor, such as a pendulum's angle, with the key "
                + "measured, or measure and regulate another point, with another C"
            )
            .FirstOrDefault();
}
