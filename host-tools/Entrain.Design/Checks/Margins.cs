using System.Numerics;

namespace Entrain.Design.Checks;

/// <summary>How far a stable loop is from instability.</summary>
/// <param name="GainDown">
/// The loop is stable for gains above this multiple of its own; 0 when no reduction upsets it.
/// </param>
/// <param name="GainUp">And below this multiple; may be infinite.</param>
/// <param name="PhaseDeg">The least phase shift, lead or lag, that makes it unstable.</param>
/// <param name="DelayS">The least added delay that does.</param>
internal sealed record Margins(double GainDown, double GainUp, double PhaseDeg, double DelayS)
{
    private const int PointsPerDecade = 16;
    private const int Bisections = 30;

    /// <summary>Gains beyond this factor either way count as no limit.</summary>
    private const double WidestGain = 1e4;

    /// <summary>Where to look around a lightly damped pole, in units of its distance from the unit circle.</summary>
    private static readonly double[] AroundPole = [-8, -4, -2, -1, -0.4, 0.4, 1, 2, 4, 8];

    public static Margins Unbounded { get; } =
        new(0, double.PositiveInfinity, double.PositiveInfinity, double.PositiveInfinity);

    /// <summary>Those of an unstable loop.</summary>
    public static Margins None { get; } = new(1, 1, 0, 0);

    /// <summary>The margins of one loop, from the eigenvalues of Phi - I with that loop closed and cut.</summary>
    public static Margins Of(Complex[] closed, Complex[] cut, double periodS)
    {
        // The sensitivity 1 / (1 + L) is the ratio of the two characteristic polynomials. Unlike L it is smooth on the
        // unit circle, where the internal model has its poles.
        Complex Sensitivity(double angle)
        {
            (double sin, double cos) = Math.SinCos(angle / 2);
            Complex d = new(-2 * sin * sin, 2 * sin * cos),
                above = 1,
                below = 1;
            for (int i = 0; i < closed.Length; i++)
            {
                above *= d - cut[i];
                below *= d - closed[i];
            }

            return above / below;
        }

        // A factor g in the loop puts a pole on the circle where 1 + g L = 0, so g = S / (S - 1).
        // It is real where S is, and a pure phase where Re S = 1/2.
        double[] angles = Grid(closed, cut);
        Complex[] values = [.. angles.Select(Sensitivity)];
        Margins margins = Unbounded;
        foreach (double angle in Crossings(angles, values, Sensitivity, S => S.Imaginary).Append(0).Append(Math.PI))
        {
            double S = Sensitivity(angle).Real,
                gain = S / (S - 1);
            if (gain is > 1 / WidestGain and < WidestGain)
            {
                margins = margins.Worst(
                    gain < 1 ? Unbounded with { GainDown = gain } : Unbounded with { GainUp = gain }
                );
            }
        }

        foreach (double angle in Crossings(angles, values, Sensitivity, S => S.Real - 0.5))
        {
            Complex S = Sensitivity(angle);
            double lag = -(S / (S - 1)).Phase;
            margins = margins.Worst(
                Unbounded with
                {
                    PhaseDeg = double.RadiansToDegrees(Math.Abs(lag)),
                    DelayS = (lag < 0 ? lag + Math.Tau : lag) / angle * periodS,
                }
            );
        }

        return margins;
    }

    public Margins Worst(Margins other) =>
        new(
            Math.Max(GainDown, other.GainDown),
            Math.Min(GainUp, other.GainUp),
            Math.Min(PhaseDeg, other.PhaseDeg),
            Math.Min(DelayS, other.DelayS)
        );

    /// <summary>Angles per step, evenly spaced in the logarithm and dense where a pole is near the circle.</summary>
    private static double[] Grid(Complex[] closed, Complex[] cut)
    {
        double lowest = Math.Min(1e-2, closed.Min(d => d.Magnitude) / 100);
        var angles = new List<double> { Math.PI * (1 - 1e-6) };
        for (
            double angle = lowest;
            angle < Math.PI;
            angle = Math.Min(angle * Math.Pow(10, 1.0 / PointsPerDecade), angle + 0.1)
        )
        {
            angles.Add(angle);
        }

        foreach (Complex z in closed.Concat(cut).Select(d => 1 + d).Where(z => z.Imaginary > 0))
        {
            double width = Math.Max(Math.Abs(1 - z.Magnitude), 1e-4 * z.Phase);
            if (width < z.Phase / 4)
            {
                angles.AddRange(
                    AroundPole.Select(offset => z.Phase + (offset * width)).Where(angle => angle is > 0 and < Math.PI)
                );
            }
        }

        angles.Sort();
        return [.. angles];
    }

    private static IEnumerable<double> Crossings(
        double[] angles,
        Complex[] values,
        Func<double, Complex> response,
        Func<Complex, double> part
    )
    {
        for (int k = 1; k < angles.Length; k++)
        {
            bool startsBelow = part(values[k - 1]) < 0;
            if (startsBelow != part(values[k]) < 0)
            {
                yield return Bisection.Edge(
                    angles[k - 1],
                    angles[k],
                    angle => part(response(angle)) < 0 == startsBelow,
                    Bisections
                );
            }
        }
    }
}

internal static class Bisection
{
    /// <summary>The last value found to hold, going from one that does towards one that does not.</summary>
    public static double Edge(double holds, double fails, Func<double, bool> test, int steps)
    {
        for (; steps > 0; steps--)
        {
            double middle = (holds + fails) / 2;
            (holds, fails) = test(middle) ? (middle, fails) : (holds, middle);
        }

        return holds;
    }
}
