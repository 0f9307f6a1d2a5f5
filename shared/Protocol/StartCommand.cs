using System;

namespace Entrain.Protocol
{
    /// <summary>The only message that lets a board drive.</summary>
    internal sealed class StartCommand
    {
        public const int MaxLeaseMs = 600000;

        private const int ClockAt = 40;
        private const int Size = ClockAt + ClockModel.Size;

        public int Run;

        /// <summary>From the board's status. Each is good for one start, so a repeated command does nothing.</summary>
        public int Ticket;

        /// <summary>The checksum of the design that the host means.</summary>
        public int Design;

        /// <summary>The host's clock when it sent this; the first lease counts from here.</summary>
        public long SentUs;

        /// <summary>The host's time of step 0. When it has passed, the board joins at the present step.</summary>
        public long StartUs;

        /// <summary>The run ends before this step.</summary>
        public int Steps;

        public int LeaseMs;

        /// <summary>A rehearsal, for timing: the whole loop runs, but the drives are only ever written zero.</summary>
        public bool DriveOff;

        /// <summary>
        /// Whether to send states on events, which only listeners with <see cref="Feature.Events"/> can follow.
        /// </summary>
        public bool OnEvents;

        public ClockModel Clock = new ClockModel();

        /// <returns>Null when it is malformed.</returns>
        public static StartCommand Decode(byte[] message)
        {
            if (message.Length != Size)
            {
                return null;
            }

            StartCommand start = new StartCommand
            {
                Run = Wire.RunOf(message),
                DriveOff = message[2] != 0,
                OnEvents = (message[3] & 1) != 0,
                Ticket = BitConverter.ToInt32(message, 8),
                Design = BitConverter.ToInt32(message, 12),
                SentUs = BitConverter.ToInt64(message, 16),
                StartUs = BitConverter.ToInt64(message, 24),
                Steps = BitConverter.ToInt32(message, 32),
                LeaseMs = BitConverter.ToInt32(message, 36),
            };
            start.Clock.Read(message, ClockAt);
            return start.Steps > 0 && start.LeaseMs > 0 && start.LeaseMs <= MaxLeaseMs && start.Clock.IsUsable
                ? start
                : null;
        }

        public byte[] Encode()
        {
            byte[] message = Wire.Create(MessageKind.Start, Run, Size);
            message[2] = (byte)(DriveOff ? 1 : 0);
            message[3] = (byte)(OnEvents ? 1 : 0);
            Wire.PutInt(message, 8, Ticket);
            Wire.PutInt(message, 12, Design);
            Wire.PutLong(message, 16, SentUs);
            Wire.PutLong(message, 24, StartUs);
            Wire.PutInt(message, 32, Steps);
            Wire.PutInt(message, 36, LeaseMs);
            Clock.Write(message, ClockAt);
            return message;
        }
    }
}
