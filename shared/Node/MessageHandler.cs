using System;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>Decides what a message is, whether it counts, and who acts on it.</summary>
    internal sealed class MessageHandler
    {
        private readonly Board board;
        private readonly LifeCycle life;
        private readonly string commandTopic;

        /// <summary>Each use of a literal would allocate on nanoCLR.</summary>
        private readonly string stopTopic = Topics.StopAll;

        public MessageHandler(Board board, LifeCycle life)
        {
            this.board = board;
            this.life = life;
            commandTopic = Topics.Command(board.Name);
        }

        /// <returns>False for a bad message.</returns>
        public bool Handle(Envelope message)
        {
            byte[] payload = message.Payload;
            MessageKind kind = Wire.KindOf(payload);
            if (kind == MessageKind.State && message.Topic != stopTopic)
            {
                // States that come just before the start or just after the end are early or late, not bad.
                return !message.Retained
                    && (life.Running == null ? Wire.RunOf(payload) == life.RunId : life.Running.ReceiveState(message));
            }

            // Stopping is the one thing that even a retained message may do. An empty one only deletes what was
            // retained.
            bool isCommand = message.Topic == commandTopic;
            if (message.Topic == stopTopic ? payload.Length > 0 : isCommand && IsStop(kind, payload))
            {
                life.Stop(StopCause.StopCommand, "");
                return true;
            }

            return isCommand && !message.Retained && Obey(kind, message);
        }

        private bool IsStop(MessageKind kind, byte[] payload) =>
            kind == MessageKind.Stop
                ? Wire.RunOf(payload) == 0 || Wire.RunOf(payload) == life.RunId
                : Commands.IsStopText(payload);

        private bool Obey(MessageKind kind, Envelope command)
        {
            byte[] payload = command.Payload;
            Run run = kind != MessageKind.None && Wire.RunOf(payload) == life.RunId ? life.Running : null;
            switch (kind)
            {
                case MessageKind.Clock when payload.Length == Commands.ClockSize:
                    run?.ReceiveClock(command);

                    // Once states are being sent, they carry the stamps.
                    if (run == null || run.Loop.Steps == 0)
                    {
                        byte[] echo = Commands.Echo(payload, command.ArrivedUs, board.Clock.NowUs);
                        board.Link.Publish(board.DataTopic, echo, echo.Length, false);
                    }

                    return true;
                case MessageKind.Lease when payload.Length >= Commands.CutsAt && payload.Length % 4 == 0:
                    run?.ReceiveLease(command);
                    return Wire.RunOf(payload) == life.RunId;
                case MessageKind.Configure:
                    return life.Configure(payload);
                case MessageKind.Start:
                    return life.Start(payload);
                case MessageKind.Bench:
                    return life.Bench(payload);
                case MessageKind.Clear when payload.Length == Wire.HeaderSize + 4:
                    life.Clear(BitConverter.ToInt32(payload, Wire.HeaderSize));
                    return true;
                default:
                    return false;
            }
        }
    }
}
