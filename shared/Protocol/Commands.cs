using System;

namespace Entrain.Protocol
{
    /// <summary>The layouts of the host's other commands, and of a board's answer to a clock message.</summary>
    internal static class Commands
    {
        /// <summary>In a lease, a clock message and an echo: the host's clock when it sent the command.</summary>
        public const int HostUsAt = 8;

        /// <summary>In a lease: the ids of the neighbours that the board is not to hear.</summary>
        public const int CutsAt = 16;

        /// <summary>
        /// In a clock message: the stamps a second that the host wants, or 0 if the states carry enough.
        /// </summary>
        public const int StampsWantedAt = 2;

        /// <summary>In a clock message: a count that changes when the board is to send its state again.</summary>
        public const int StateRequestsAt = 3;

        public const int ClockModelAt = 16;
        public const int ClockSize = ClockModelAt + ClockModel.Size;

        public const int EchoArrivedUsAt = 16;
        public const int EchoSentUsAt = 24;
        public const int EchoSize = 32;

        public static byte[] Configure(int run, byte[] design)
        {
            byte[] message = Wire.Create(MessageKind.Configure, run, Wire.HeaderSize + design.Length);
            Array.Copy(design, 0, message, Wire.HeaderSize, design.Length);
            return message;
        }

        /// <param name="run">0 for whichever run the board is in.</param>
        public static byte[] Stop(int run) => Wire.Create(MessageKind.Stop, run, Wire.HeaderSize);

        /// <param name="ticket">
        /// From the status that reported the fault, so that a repeat cannot clear a later one.
        /// </param>
        public static byte[] Clear(int ticket)
        {
            byte[] message = Wire.Create(MessageKind.Clear, 0, Wire.HeaderSize + 4);
            Wire.PutInt(message, Wire.HeaderSize, ticket);
            return message;
        }

        /// <summary>Any firmware answers a clear with its status, and no ticket is negative.</summary>
        public static byte[] AskForStatus() => Clear(-1);

        public static byte[] Lease(int run, long hostUs, int[] cuts)
        {
            byte[] message = Wire.Create(MessageKind.Lease, run, CutsAt + (4 * cuts.Length));
            Wire.PutLong(message, HostUsAt, hostUs);
            for (int i = 0; i < cuts.Length; i++)
            {
                Wire.PutInt(message, CutsAt + (4 * i), cuts[i]);
            }

            return message;
        }

        /// <param name="run">0 only asks for an echo.</param>
        public static byte[] Clock(int run, long hostUs, ClockModel model)
        {
            byte[] message = Wire.Create(MessageKind.Clock, run, ClockSize);
            Wire.PutLong(message, HostUsAt, hostUs);
            model.Write(message, ClockModelAt);
            return message;
        }

        public static byte[] Echo(byte[] clock, long arrivedUs, long sentUs)
        {
            byte[] message = Wire.Create(MessageKind.Echo, Wire.RunOf(clock), EchoSize);
            Array.Copy(clock, HostUsAt, message, HostUsAt, 8);
            Wire.PutLong(message, EchoArrivedUsAt, arrivedUs);
            Wire.PutLong(message, EchoSentUsAt, sentUs);
            return message;
        }

        /// <summary>
        /// Whether it is the word "stop", as typed into any MQTT client, with or without a line ending.
        /// </summary>
        public static bool IsStopText(byte[] message) =>
            message.Length >= 4
            && message.Length <= 6
            && (message[0] | 32) == 's'
            && (message[1] | 32) == 't'
            && (message[2] | 32) == 'o'
            && (message[3] | 32) == 'p';
    }
}
