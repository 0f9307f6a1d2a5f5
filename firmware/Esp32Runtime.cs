using Entrain.Bench;
using Entrain.Node;
using nanoFramework.Hardware.Esp32;

namespace Entrain.Firmware
{
    /// <summary>The board's clock and heap.</summary>
    internal sealed class Esp32Runtime : IClock, IHeap
    {
        /// <summary>
        /// The only clock that is both fine and steady: the tick count moves in 10 ms, and SNTP steps the date.
        /// </summary>
        public long NowUs => (long)HighResTimer.GetCurrent();

        /// <summary>
        /// Stops every thread, so it is for a board whose drives are off. Compacting has been seen to hang.
        /// </summary>
        public long Collect() => nanoFramework.Runtime.Native.GC.Run(false);
    }
}
