#nullable enable
using Entrain.StandIns;

namespace Entrain.StandIns.Vendor
{
    /// <summary>Unlike a board's, these threads really run at once, which is the harder test of their locks.</summary>
    internal sealed class BoardThread
    {
        private const int TickUs = 10_000;

        private readonly System.Threading.Thread thread;

        /// <summary>An exception ends only its own thread, silently.</summary>
        public BoardThread(ThreadStart start) =>
            thread = new System.Threading.Thread(() =>
            {
                try
                {
                    start();
                }
                catch (Exception error) when (!Chip.Current.Power.IsCancellationRequested)
                {
                    Chip.Current.Escaped.Enqueue(error);
                }
                catch (Exception)
                {
                    // The power has gone.
                }
            })
            {
                IsBackground = true,
            };

        /// <summary>Only good for setting a priority, which these threads ignore.</summary>
        public static BoardThread CurrentThread => new(() => { });

        public ThreadPriority Priority { get; set; }

        public bool IsAlive => thread.IsAlive;

        /// <summary>
        /// A sleep ends on a 10 ms tick. A yield takes a millisecond, so that polling does not fill a core.
        /// </summary>
        public static void Sleep(int ms)
        {
            Chip chip = Chip.Call(ms == 0 ? "Thread.Yield" : "Thread.Sleep");
            long nowUs = chip.NowUs;
            long untilUs = ((nowUs / TickUs) + ((ms + 9) / 10)) * TickUs;
            chip.Power.WaitHandle.WaitOne(ms == 0 ? 1 : (int)((untilUs - nowUs + 999) / 1000));
            chip.Power.ThrowIfCancellationRequested();
        }

        public void Start() => thread.Start();
    }

    internal static class BoardConsole
    {
        public static void WriteLine(string text) => Chip.Freeze("Console.WriteLine").Serial.Enqueue(text);
    }

    internal static class BoardFile
    {
        public static bool Exists(string path) => Chip.Freeze("File.Exists").Files.ContainsKey(path);

        public static string ReadAllText(string path) =>
            Chip.Freeze("File.ReadAllText").Files.TryGetValue(path, out string? text) ? text : throw new IOException();
    }

    internal static class BoardNetworkInterface
    {
        public static bool GetIsNetworkAvailable() => Chip.Call("NetworkInterface.GetIsNetworkAvailable").HasWifi;
    }

    internal sealed class BoardCertificate(string pem)
    {
        public string Pem => pem;
    }
}

namespace nanoFramework.Runtime.Native
{
    internal static class GC
    {
        public static uint Run(bool compactHeap)
        {
            Chip.Freeze("GC.Run");
            System.GC.Collect(0);
            GCMemoryInfo memory = System.GC.GetGCMemoryInfo();
            return compactHeap
                ? throw new NotSupportedException("Compacting has been seen to hang.")
                : (uint)Math.Clamp(memory.TotalAvailableMemoryBytes - memory.HeapSizeBytes, 0, int.MaxValue);
        }
    }

    internal static class Power
    {
        public static void RebootDevice()
        {
            Chip chip = Chip.Call("Power.RebootDevice");
            chip.WasRebooted = true;
            chip.Dispose();
        }
    }
}

namespace nanoFramework.Networking
{
    internal static class WifiNetworkHelper
    {
        /// <summary>Starts nothing, and only waits.</summary>
        public static bool Reconnect(bool requiresDateTime, int wifiAdapterId, CancellationToken token)
        {
            Chip chip = Chip.Freeze("WifiNetworkHelper.Reconnect");
            while (!token.IsCancellationRequested && (!chip.HasWifi || requiresDateTime || wifiAdapterId != 0))
            {
                Thread.Sleep(200);
            }

            return !token.IsCancellationRequested;
        }
    }
}

namespace nanoFramework.Hardware.Esp32
{
    internal static class HighResTimer
    {
        public static ulong GetCurrent() => (ulong)Chip.Call("HighResTimer.GetCurrent").NowUs;
    }
}
