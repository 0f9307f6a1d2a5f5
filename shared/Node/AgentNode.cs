using System;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// Everything a board does. Its owner calls <see cref="Poll"/> from one thread, no later than <see cref="WakeUs"/>;
    /// calling it sooner is harmless.
    /// </summary>
    internal sealed class AgentNode
    {
        /// <summary>What a message is taken to need beyond what the recent ones did.</summary>
        private const int MessageMarginUs = 500;

        /// <summary>
        /// The longest that a backlog of commands may keep a step or the heartbeat waiting, beyond the one in hand.
        /// </summary>
        private const int BacklogTimeUs = 10000;

        private const int MaxMessagesPerPoll = 256;

        /// <summary>While running, the status waits this long for a poll that has other periodic work.</summary>
        private const int StatusSlackUs = 100000;

        public readonly LifeCycle Life;

        private readonly IClock clock;
        private readonly ILink link;
        private readonly StatusReporter status;
        private readonly MessageHandler handler;

        // Any thread may set this. CoreLibrary has no volatile, but each poll reads it afresh.
        private string abortReason;

        /// <summary>Before this, a poll has only the step and the messages to see to.</summary>
        private long periodicWorkUs;

        /// <summary>About the longest that a recent message took in a run.</summary>
        private long messageUs;

        /// <summary>
        /// Set when a message has made a step late. The next poll takes none, which lets the steps catch up.
        /// </summary>
        private bool hasOverstayed;

        public AgentNode(Board board)
        {
            clock = board.Clock;
            link = board.Link;
            Life = new LifeCycle(board);
            status = new StatusReporter(board, Life);
            handler = new MessageHandler(board, Life);
        }

        /// <summary>Messages dropped since boot.</summary>
        public int BadMessages { get; private set; }

        /// <summary>When, on the board's clock, there is next work to do even if no message comes.</summary>
        public long WakeUs => Life.Running == null ? periodicWorkUs : Life.Running.Loop.WakeUs;

        /// <summary>Takes the step if one is due, and then uses the slack for messages. It does not throw.</summary>
        public void Poll()
        {
            try
            {
                if (abortReason != null)
                {
                    Stop(StopCause.Exception, abortReason);
                    abortReason = null;
                }

                long nowUs = clock.NowUs;
                Run run = Life.Running;
                StopCause cause;
                Envelope message;
                if (run != null && (cause = run.Loop.Tick(nowUs)) != StopCause.None)
                {
                    Stop(cause, "");
                }
                else if (hasOverstayed)
                {
                    hasOverstayed = false;
                }
                else if ((message = link.Receive()) != null)
                {
                    ReceiveAll(message);
                }

                if (nowUs >= periodicWorkUs)
                {
                    DoPeriodicWork(nowUs);
                }
            }
            catch (Exception error)
            {
                // Only the drives are touched here. The next poll latches the fault, inside the try.
                Abort(error.Message);
            }
        }

        /// <summary>
        /// Whether a message would be done before the next step. A poll takes its first one regardless, since the time
        /// after a step is the longest there is.
        /// </summary>
        public bool HasTimeForMessage(long nowUs) =>
            Life.Running == null || Life.Running.Loop.WakeUs - nowUs > messageUs + MessageMarginUs;

        /// <summary>
        /// For a failure on any thread: turns the drives off now, and has the next poll latch a fault.
        /// </summary>
        public void Abort(string reason)
        {
            abortReason = reason ?? "";
            Life.TurnOff();
        }

        private void Stop(StopCause cause, string detail)
        {
            Life.Stop(cause, detail);
            periodicWorkUs = status.NextLookUs = 0;
        }

        private void DoPeriodicWork(long nowUs)
        {
            StopCause cause = Life.Running == null ? StopCause.None : Life.Running.DoPeriodicWork();
            if (cause != StopCause.None)
            {
                Stop(cause, "");
            }

            if (nowUs >= status.NextLookUs)
            {
                status.SendIfDue(nowUs, BadMessages);
            }

            Run run = Life.Running;
            if (run == null)
            {
                periodicWorkUs = Life.ContinueBench() ? nowUs : status.NextLookUs;
            }
            else
            {
                long statusUs = status.NextLookUs + StatusSlackUs;
                periodicWorkUs = run.PeriodicWorkUs < statusUs ? run.PeriodicWorkUs : statusUs;
            }
        }

        private void ReceiveAll(Envelope message)
        {
            long startUs = clock.NowUs;
            for (int left = MaxMessagesPerPoll; message != null; left--)
            {
                Run run = Life.Running;
                if (!handler.Handle(message))
                {
                    BadMessages++;
                    if (Life.Running != null)
                    {
                        Life.Running.BadMessages++;
                    }
                }

                long nowUs = clock.NowUs;
                if (run != null)
                {
                    long tookUs = nowUs - startUs;
                    long lateUs = nowUs - run.Pacer.DeadlineUs;
                    messageUs = tookUs > messageUs ? tookUs : messageUs - ((messageUs - tookUs) / 4);
                    hasOverstayed = lateUs > 0 && 2 * tookUs > run.Pacer.PeriodUs;
                }

                startUs = nowUs;
                message = left > 0 && (run == null || HasTimeAfter(message, nowUs, run)) ? link.Receive() : null;
            }

            if (status.IsStale)
            {
                periodicWorkUs = status.NextLookUs = 0;
            }
            else if (Life.Running == null && Life.IsBenchmarking)
            {
                periodicWorkUs = 0;
            }
        }

        // At a rate that leaves no slack, commands would pile up, and a stop with them, so their backlog may delay a
        // step.
        private bool HasTimeAfter(Envelope handled, long nowUs, Run run) =>
            HasTimeForMessage(nowUs)
            || (
                nowUs - handled.ArrivedUs > 4L * run.Pacer.PeriodUs
                && nowUs - run.Loop.WakeUs < BacklogTimeUs
                && Wire.KindOf(handled.Payload) != MessageKind.State
            );
    }
}
