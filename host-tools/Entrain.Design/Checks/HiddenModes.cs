using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;

namespace Entrain.Design.Checks;

/// <summary>
/// The modes of an actual plant that neither grow nor decay, and lie outside the loop: a load or a tone that no input
/// drives, which is a disturbance, or a state that no output shows. They say nothing of the loop's stability.
/// </summary>
internal static class HiddenModes
{
    public static bool HasUndriven(PlantModel plant) =>
        AreNeutral(plant, InvariantZeros.UncontrollableModes(plant.A, plant.B));

    /// <summary>
    /// The part that is in the loop. A plant with a hidden mode that grows is left whole, and is unstable.
    /// </summary>
    public static PlantModel Without(PlantModel plant, double periodS) =>
        AreNeutral(
            plant,
            [
                .. InvariantZeros.UncontrollableModes(plant.A, plant.B),
                .. InvariantZeros.UnobservableModes(plant.A, plant.C),
            ]
        )
            ? ScaledPlant.Minimal(plant, frequency: 0.1 / periodS)
            : plant;

    // Rounding splits a double root, such as that of a load which ramps, by about 1e-8.
    private static bool AreNeutral(PlantModel plant, Complex[] modes) =>
        modes.Length > 0
        && Math.Abs(modes.Max(mode => mode.Real)) <= 1e-7 * SystemScaling.Even(plant.A, plant.States).FrobeniusNorm();
}
