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
        /// <summary>
        /// A message is not begun this close to a step, unless none has been handled since the last one.
        /// </summary>
        private const int MessageTimeUs = 500;

        /// <summary>
        /// The longest that a backlog of messages may keep a step or the heartbeat waiting, beyond the one in hand.
        /// </summary>
        private const int BacklogTimeUs = 10000;

        private const int MaxMessagesPerPoll = 256;

        /// <summary>While running, the status waits this long for a poll that has other chores.</summary>
        private const int StatusSlackUs = 100000;

        public readonly LifeCycle Life;

        private readonly Board board;
        private readonly IClock clock;
        private readonly ILink link;
        private readonly StatusReporter status;
        private readonly string commandTopic;

        /// <summary>Each use of a literal would allocate on nanoCLR.</summary>
        private readonly string stopTopic = Topics.StopAll;

        // Any thread may set this. CoreLibrary has no volatile, but each poll reads it afresh.
        private string abortReason;

        /// <summary>Before this, a poll has only the step and the messages to see to.</summary>
        private long choresUs;

        public AgentNode(Board board)
        {
            this.board = board;
            clock = board.Clock;
            link = board.Link;
            commandTopic = Topics.Command(board.Name);
            Life = new LifeCycle(board);
            status = new StatusReporter(board, Life);
        }

        /// <summary>Messages dropped since boot.</summary>
        public int BadMessages { get; private set; }

        /// <summary>When, on the board's clock, there is next work to do even if no message comes.</summary>
        public long WakeUs => Life.Running == null ? choresUs : Life.Running.Loop.WakeUs;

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
                else if ((message = link.Receive()) != null)
                {
                    ReceiveAll(message);
                }

                if (nowUs >= choresUs)
                {
                    DoChores(nowUs);
                }
            }
            catch (Exception error)
            {
                // Only the drives are touched here. The next poll latches the fault, inside the try.
                Abort(error.Message);
            }
        }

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
            choresUs = status.NextLookUs = 0;
        }

        private void DoChores(long nowUs)
        {
            StopCause cause = Life.Running == null ? StopCause.None : Life.Running.DoChores();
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
                choresUs = Life.ContinueBench() ? nowUs : status.NextLookUs;
            }
            else
            {
                long statusUs = status.NextLookUs + StatusSlackUs;
                choresUs = run.ChoresUs < statusUs ? run.ChoresUs : statusUs;
            }
        }

        private void ReceiveAll(Envelope message)
        {
            for (int left = MaxMessagesPerPoll; message != null; left--)
            {
                if (!Receive(message))
                {
                    BadMessages++;
                    if (Life.Running != null)
                    {
                        Life.Running.Bad++;
                    }
                }

                message = left > 0 && HasTime(message) ? link.Receive() : null;
            }

            if (status.IsStale)
            {
                choresUs = status.NextLookUs = 0;
            }
        }

        // At a rate that leaves no slack, messages would pile up, and a stop command with them, so a backlog may delay
        // a step.
        private bool HasTime(Envelope handled)
        {
            Run run = Life.Running;
            if (run == null)
            {
                return true;
            }

            long nowUs = clock.NowUs;
            bool isBacklog = nowUs - handled.ArrivedUs > 4L * run.Pacer.PeriodUs;
            return run.Loop.WakeUs - nowUs > (isBacklog ? -BacklogTimeUs : MessageTimeUs);
        }

        /// <returns>False for a bad message.</returns>
        private bool Receive(Envelope message)
        {
            byte[] payload = message.Payload;
            MessageKind kind = Wire.KindOf(payload);
            if (kind == MessageKind.State && message.Topic != stopTopic)
            {
                // States that come just before the start or just after the end are early or late, not bad.
                return !message.Retained
                    && (Life.Running == null ? Wire.RunOf(payload) == Life.RunId : Life.Running.ReceiveState(message));
            }

            // Stopping is the one thing that even a retained message may do. An empty one only deletes what was
            // retained.
            bool isCommand = message.Topic == commandTopic;
            if (message.Topic == stopTopic ? payload.Length > 0 : isCommand && IsStop(kind, payload))
            {
                Life.Stop(StopCause.StopCommand, "");
                return true;
            }

            return isCommand && !message.Retained && Obey(kind, message);
        }

        private bool IsStop(MessageKind kind, byte[] payload) =>
            kind == MessageKind.Stop
                ? Wire.RunOf(payload) == 0 || Wire.RunOf(payload) == Life.RunId
                : Commands.IsStopText(payload);

        private bool Obey(MessageKind kind, Envelope command)
        {
            byte[] payload = command.Payload;
            Run run = kind != MessageKind.None && Wire.RunOf(payload) == Life.RunId ? Life.Running : null;
            switch (kind)
            {
                case MessageKind.Clock when payload.Length == Commands.ClockSize:
                    run?.ReceiveClock(command);

                    // Once states are being sent, they carry the stamps.
                    if (run == null || run.Loop.Steps == 0)
                    {
                        byte[] echo = Commands.Echo(payload, command.ArrivedUs, clock.NowUs);
                        link.Publish(board.DataTopic, echo, echo.Length, false);
                    }

                    return true;
                case MessageKind.Lease when payload.Length >= Commands.CutsAt && payload.Length % 4 == 0:
                    run?.ReceiveLease(command);
                    return Wire.RunOf(payload) == Life.RunId;
                case MessageKind.Configure:
                    return Life.Configure(payload);
                case MessageKind.Start:
                    return Life.Start(payload);
                case MessageKind.Bench:
                    choresUs = 0;
                    return Life.Bench(payload);
                case MessageKind.Clear when payload.Length == Wire.HeaderSize + 4:
                    Life.Clear(BitConverter.ToInt32(payload, Wire.HeaderSize));
                    return true;
                default:
                    return false;
            }
        }
    }
}
