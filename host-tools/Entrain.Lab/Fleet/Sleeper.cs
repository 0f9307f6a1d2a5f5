using System.Runtime.InteropServices;
using Entrain.Lab.Broker;
using Microsoft.Win32.SafeHandles;

namespace Entrain.Lab.Fleet;

/// <summary>
/// Sleeps to within a fraction of a millisecond without spinning. <see cref="Thread.Sleep(int)"/> counts whole
/// milliseconds, and on Windows ticks of 15.6 ms, which is longer than a step. For one thread.
/// </summary>
internal sealed class Sleeper : IDisposable
{
    private const uint HighResolution = 2;
    private const uint AllAccess = 0x1F0003;

    private readonly SafeWaitHandle? timer = OperatingSystem.IsWindows()
        ? CreateWaitableTimerExW(0, 0, HighResolution, AllAccess)
        : null;

    /// <summary>It may return early.</summary>
    /// <param name="wakeUs">On the <see cref="HostClock"/>, less than a second away.</param>
    public void Until(long wakeUs)
    {
        long waitUs = wakeUs - HostClock.NowUs;
        if (waitUs <= 0)
        {
            return;
        }

        // Windows takes a relative time as a negative count of 100 ns.
        long due = -10 * waitUs;
        if (timer is null)
        {
            _ = usleep((uint)waitUs);
        }
        else if (!timer.IsInvalid && SetWaitableTimer(timer, ref due, 0, 0, 0, 0) != 0)
        {
            _ = WaitForSingleObject(timer, 1000);
        }
        else
        {
            Thread.Sleep((int)((waitUs + 999) / 1000));
        }
    }

    public void Dispose() => timer?.Dispose();

    [DllImport("libc")]
    private static extern int usleep(uint microseconds);

    [DllImport("kernel32")]
    private static extern SafeWaitHandle CreateWaitableTimerExW(nint attributes, nint name, uint flags, uint access);

    [DllImport("kernel32")]
    private static extern int SetWaitableTimer(
        SafeWaitHandle timer,
        ref long due,
        int periodMs,
        nint routine,
        nint argument,
        int resume
    );

    [DllImport("kernel32")]
    private static extern uint WaitForSingleObject(SafeWaitHandle handle, uint milliseconds);
}
