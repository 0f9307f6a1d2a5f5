using System.Numerics;
using Entrain.Testbeds;

namespace Entrain.Design.Synthesis;

/// <summary>
/// A half circle on which lambda passes to the right of a zero. Its numbers are float32 values, as on the board.
/// </summary>
internal readonly record struct Detour(double Centre, double Radius)
{
    /// <summary>
    /// The radius over the zero's frequency. It is small because a tone inside a detour cannot be regulated.
    /// </summary>
    /// <remarks>
    /// Not a round number: on the circle's edge, the square root turns the rounding error of a tone into a lasting
    /// alpha.
    /// </remarks>
    private const double RelativeRadius = 0.072;

    /// <summary>A zero further from the axis than this share of the radius is passed on the axis.</summary>
    private const double Near = 0.3;

    public double Low => Centre - Radius;

    public double High => Centre + Radius;

    /// <summary>The detours that one band needs.</summary>
    /// <param name="givenRadius">The user's radius, if any.</param>
    public static Detour[] Around(IEnumerable<Complex> zeros, Band band, double? givenRadius) =>
        [
            .. zeros
                .Select(zero => new Detour((float)zero.Imaginary, (float)RadiusFor(zero, band, givenRadius)))
                .Where(detour => detour.Radius > 0)
                .Distinct(),
        ];

    /// <summary>alpha = sqrt(delta^2 - (beta - gamma)^2) inside a detour, and 0 outside.</summary>
    public static double Alpha(Detour[] detours, double beta)
    {
        double square = 0;
        foreach (Detour detour in detours)
        {
            square = Math.Max(square, (detour.High - beta) * (beta - detour.Low));
        }

        return Math.Sqrt(square);
    }

    private static double RadiusFor(Complex zero, Band band, double? givenRadius)
    {
        double outside = Math.Max(band.Low - zero.Imaginary, zero.Imaginary - band.High);
        double offAxis = Math.Abs(zero.Real);
        if (givenRadius is { } given)
        {
            return outside < given && offAxis < Near * given ? given : 0;
        }

        // A zero at the origin has no frequency of its own. One that is merely slow must leave room for a ramp.
        double quarter = (band.High - band.Low) / 4;
        if (zero.Magnitude < 1e-3 * quarter)
        {
            return outside < 1e-3 * quarter ? RelativeRadius * 2 * quarter : 0;
        }

        // Most of a narrow band stays usable, and a zero that the band stops short of needs no detour.
        double radius = Math.Min(RelativeRadius * zero.Imaginary, quarter);
        return outside < 0.05 * radius && offAxis < Near * radius ? radius : 0;
    }
}
