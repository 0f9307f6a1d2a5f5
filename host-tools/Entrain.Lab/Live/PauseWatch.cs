using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;

namespace Entrain.Lab.Live;

/// <summary>
/// Notices that node 0 itself has stood still: Ctrl-Z, a debugger, a closed lid, or a PC with no time for it. To node 0
/// that looks just as if the broker and every board had gone silent.
/// </summary>
internal sealed class PauseWatch(RunContext context)
{
    /// <summary>Node 0 looks every 20 ms, and renews the leases at least every second.</summary>
    private const double LeastS = 1;

    private (long SteadyUs, DateTime Wall)? last;

    /// <summary>The host's time at which the last pause ended.</summary>
    public long? ResumedUs { get; private set; }

    /// <summary>The last pause, in words.</summary>
    public string? Text { get; private set; }

    public void Look(DateTime wall)
    {
        long nowUs = context.Link.NowUs;
        (long beforeUs, DateTime wallBefore) = last ?? (nowUs, wall);
        last = (nowUs, wall);

        // On some systems the steady clock stands still while the PC sleeps.
        double steadyS = Microseconds.ToSeconds(nowUs - beforeUs);
        double pausedS = Math.Max(steadyS, (wall - wallBefore).TotalSeconds);
        if (pausedS > Math.Min(LeastS, Math.Max(LeastS / 4, context.Testbed.Run.LeaseS / 2)))
        {
            ResumedUs = nowUs;
            Text = $"the host was paused for {RunText.Time(pausedS)}";
            context.Note(
                new RunNote(
                    Math.Max(0, Microseconds.ToSeconds(context.TimeUs) - steadyS),
                    RunNote.Paused,
                    $"{Text}, as by Ctrl-Z, a debugger, sleep or an overloaded PC"
                )
                {
                    ForS = pausedS,
                }
            );
        }
    }
}
