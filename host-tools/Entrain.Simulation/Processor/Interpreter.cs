using Entrain.Design.Costs;
using Entrain.Leader.Outcomes;
using Entrain.Simulation.Network;

namespace Entrain.Simulation.Processor;

/// <summary>
/// A board's one interpreter. Work is booked as it begins, and nothing else starts until it has ended.
/// </summary>
internal sealed class Interpreter(BoardCosts costs, SimulatedTime time)
{
    private double freeUs;
    private double workedUs;
    private double load;
    private int garbage;

    public BoardCosts Costs => costs;

    /// <summary>The true time at which the work in hand ends; the present if there is none.</summary>
    public long FreeUs => Math.Max(time.NowUs, (long)freeUs);

    /// <summary>Call in a run. The load is that up to the last call, since a board that has stopped is idle.</summary>
    public void NoteLoad() => load = workedUs / Math.Max(1, FreeUs - time.StartUs);

    public SimulatedTiming Summary() =>
        new(
            costs.MeasuredOn is null ? TimingSource.Estimated : TimingSource.Measured,
            costs.MeasuredOn ?? "an ESP32",
            Math.Round(Math.Min(1, load), 4)
        );

    /// <param name="garbageBytes">What the work leaves on the heap. Whoever fills it waits for the collection.</param>
    public void Work(double us, int garbageBytes = 0)
    {
        garbage += garbageBytes;
        us += garbage / BoardCosts.GarbagePerCollection * costs.CollectionUs;
        garbage %= BoardCosts.GarbagePerCollection;
        freeUs = Math.Max(freeUs, time.NowUs) + us;
        workedUs += time.SinceStartUs < 0 ? 0 : us;
    }
}
