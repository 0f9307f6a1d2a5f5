using System.Collections.Concurrent;
using System.Diagnostics;

namespace Entrain.Tests.Support;

/// <summary>
/// Measures how long this machine holds up a thread that is due to run. The thread only sleeps, and is in the test's
/// process, so a gap that <c>entrain</c> causes in its own process does not show here.
/// </summary>
internal sealed class StallWatch : IDisposable
{
    private const int NapMs = 5;

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly ConcurrentQueue<(double EndS, double LengthS)> naps = new();
    private readonly Thread thread;
    private volatile bool isOver;

    public StallWatch()
    {
        thread = new Thread(Watch) { IsBackground = true };
        thread.Start();
    }

    /// <summary>Seconds since the watch began.</summary>
    public double NowS => clock.Elapsed.TotalSeconds;

    // This process's own collections stop the thread too, and say nothing about the machine.
    private double AwakeS => NowS - GC.GetTotalPauseDuration().TotalSeconds;

    /// <summary>The longest stall that reached into the given time.</summary>
    public double LongestS(double fromS, double toS) =>
        naps.Where(nap => nap.EndS >= fromS && nap.EndS - nap.LengthS <= toS)
            .Select(nap => nap.LengthS)
            .DefaultIfEmpty()
            .Max();

    public void Dispose()
    {
        isOver = true;
        thread.Join();
    }

    private void Watch()
    {
        double beforeS = AwakeS;
        while (!isOver)
        {
            Thread.Sleep(NapMs);
            double afterS = AwakeS;
            naps.Enqueue((NowS, afterS - beforeS - (NapMs / 1e3)));
            beforeS = afterS;
        }
    }
}
