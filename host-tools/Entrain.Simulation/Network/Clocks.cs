using Entrain.Leader;
using Entrain.Node;

namespace Entrain.Simulation.Network;

/// <summary>The true time of a simulation, in microseconds.</summary>
internal sealed class SimulatedTime
{
    /// <summary>It begins well above zero, so that boards can have booted earlier.</summary>
    public long NowUs { get; set; } = 1000 * Microseconds.Second;

    /// <summary>The instant of t = 0; far in the future until the host has chosen it.</summary>
    public long StartUs { get; set; } = Microseconds.Never;

    public long SinceStartUs => NowUs - StartUs;
}

/// <summary>A board's clock: zero at its boot, and off in rate.</summary>
/// <param name="trueUs">The true time.</param>
/// <param name="drift">How much faster it runs, as a share.</param>
internal sealed class DriftingClock(Func<long> trueUs, long bootUs, double drift) : IClock
{
    public long NowUs => At(trueUs());

    /// <summary>What it reads at a true instant.</summary>
    public long At(long timeUs) => timeUs - bootUs + (long)Math.Floor((timeUs - bootUs) * drift);

    /// <summary>The first true instant at which it reads this much.</summary>
    public long When(long localUs)
    {
        long timeUs = bootUs + (long)(localUs / (1 + drift)) - 1;
        while (At(timeUs) < localUs)
        {
            timeUs++;
        }

        return timeUs;
    }
}
