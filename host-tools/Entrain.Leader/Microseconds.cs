using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Leader;

/// <summary>Time is kept as whole microseconds, so that a long run loses no resolution.</summary>
internal static class Microseconds
{
    public const long Second = 1_000_000;

    /// <summary>Far beyond any run, yet safe to add to.</summary>
    public const long Never = long.MaxValue / 4;

    public static long Of(double seconds) => seconds * Second < Never ? (long)Math.Round(seconds * Second) : Never;

    public static double ToSeconds(long us) => us / (double)Second;

    /// <summary>The instant of a step, since the start.</summary>
    public static long OfStep(Testbed testbed, long step) =>
        ((step * testbed.PeriodQ) + (1 << (NodeDesign.FractionBits - 1))) >> NodeDesign.FractionBits;
}
