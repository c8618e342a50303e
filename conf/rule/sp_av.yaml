name: sp_av
