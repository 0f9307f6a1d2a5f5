namespace Entrain.Node
{
    /// <summary>
    /// How a running board shares its one interpreter with the link's threads. Each yield gives one of them a turn,
    /// which cannot be cut short. So a turn is begun only if it should end before the next step, unless the threads
    /// have fallen behind; and if they do not catch up even then, states are shed.
    /// </summary>
    internal sealed class YieldPolicy
    {
        /// <summary>
        /// However short the turns have been, none is begun this close to a step, or a quarter period.
        /// </summary>
        private const int LeastReserveUs = 1500;

        private const int LongestEmptyUs = 1200;
        private const int EmptyMarginUs = 50;

        /// <summary>A thread's time slice. Anything longer was a pause of the whole board.</summary>
        private const int LongestTurnUs = 20000;

        /// <summary>
        /// Threads that have not been seen to catch up for so long may hold up a step, for two time slices at most.
        /// </summary>
        private const int BehindUs = 30000;

        /// <summary>Work that they may do without catching up, which lets a burst from Wi-Fi pass.</summary>
        private const int BurstUs = 60000;

        /// <summary>Long enough to work off what was already on its way.</summary>
        private const int ShedUs = 500000;

        /// <summary>
        /// Until this time the board neither sends, takes nor subscribes to states. Reading one costs most of what
        /// handling it does, and a stop would wait behind it, so only the broker can drop it cheaply.
        /// </summary>
        public long ShedUntilUs;

        /// <summary>About the longest of the recent turns.</summary>
        private long turnUs;

        /// <summary>What a yield takes when no thread has anything to do.</summary>
        private long emptyUs = LongestEmptyUs;

        private long caughtUpUs;
        private long workSinceUs;
        private bool wasEmpty;

        /// <param name="deadlineUs">Of the next step.</param>
        /// <param name="wakeUs">When the node next has work, which may be sooner.</param>
        /// <param name="polledUs">When the node's last poll ended.</param>
        public bool MayYield(long nowUs, long polledUs, long wakeUs, long deadlineUs, int periodUs)
        {
            long leftUs = deadlineUs - nowUs;
            return (nowUs < wakeUs && leftUs > turnUs && (leftUs > LeastReserveUs || leftUs > periodUs / 4))
                || (nowUs - caughtUpUs > BehindUs && nowUs - polledUs < LongestTurnUs);
        }

        /// <summary>Call after each yield.</summary>
        public void NoteTurn(long fromUs, long toUs)
        {
            long lengthUs = toUs - fromUs < LongestTurnUs ? toUs - fromUs : LongestTurnUs;
            emptyUs = lengthUs < emptyUs ? lengthUs : emptyUs;
            bool isEmpty = lengthUs < (2 * emptyUs) + EmptyMarginUs;
            if (lengthUs > turnUs)
            {
                turnUs = lengthUs;
            }
            else if (!isEmpty)
            {
                turnUs -= (turnUs - lengthUs) / 16;
            }

            // One could be a thread that only woke to look around.
            if (isEmpty && wasEmpty)
            {
                caughtUpUs = toUs;
                workSinceUs = 0;
            }
            else if ((workSinceUs += lengthUs) > BurstUs)
            {
                ShedUntilUs = toUs + ShedUs;
            }

            wasEmpty = isEmpty;
        }
    }
}
